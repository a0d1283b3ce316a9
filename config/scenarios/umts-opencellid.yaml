# Sites from a table in the form of an OpenCelliD export. Its cells are made up.
model: umts
sites: opencellid.csv
select: {radio: UMTS, mcc: 262, net: 1}
users: {SpeechTelephony: 250}
evaluate: {statistics: [uplink_load, downlink_load, soft_handover]}
