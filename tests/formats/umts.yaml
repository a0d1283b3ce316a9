model: umts
sites:
  - {name: hill, x: 0, y: 0, sectors: 2, azimuth: 30}
  - {name: 007, x: 900, y: -200, sectors: 1}
pixel: 200
users: {SpeechTelephony: 40}
evaluate: {statistics: [uplink_load, downlink_load, soft_handover]}
