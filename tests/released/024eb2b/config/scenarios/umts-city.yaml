# A generated city of 143 cells, with all eight services.
model: umts
city: 0 # its seed
pixel: 30
users:
  SpeechTelephony: 2000
  VideoTelephony: 80
  StreamingMultimedia: 60
  EMail: 20
  LBS: 20
  MMS: 20
  FileDownload: 10
  WWW: 200
