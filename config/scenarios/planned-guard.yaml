# How many channels, and how many of them as a guard?  rarecall plan planned-guard.yaml
model: cellular
layout: {hex_rings: 1}
channels: 24
load: 2.5
assignment: first-fit
handover: {rate: 1}  # without a guard, so the plan chooses it
plan:
  target: {blocking: 0.01, dropping: 1e-6}
