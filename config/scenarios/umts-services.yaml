# Speech that falls back on slower bearers, a service and a mobility type of your own, handover
# settings for single cells, and control by the adaptive load estimate.
model: umts
sites: 7
pixel: 50
users: {SpeechTelephony: 650, Camera: 12}
bearers:
  7.4k: {like: 12.2k, rate: 7400}
  4.75k: {rate: 4750, uplink_eb_n0: 6, downlink_eb_n0: 8}
services:
  SpeechTelephony: {bearers: [12.2k, 7.4k, 4.75k], off_time: 2}
  Camera: {traffic_class: streaming, links: uplink, bearers: [128k, 64k], duration: 60}
mobility: cyclist
mobility_types:
  cyclist: {speed: 15, ahead: 0.7, back: 0}
handover:
  reporting_range: {default: 4, 0: 6, 1: 6, 2: 6} # wider at the central site
control: {load: adaptive, admission: {uplink: 0.25, downlink: 0.8}}
evaluate: {statistics: [uplink_load, uplink_adaptive_error, first_bearer, soft_handover]}
