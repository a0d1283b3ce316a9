# Seven sites of three sectors on a plain, with voice users on foot.
model: umts
sites: 7
users: {SpeechTelephony: 500}
