# The guide's network: real towns, with made-up links and traffic, all in one workbook.
model: loss-network
topology: towns.xlsx
demands: towns.xlsx
plan:
  target: 0.01  # each route may lose 1% of its calls
  module: 30  # channels are bought 30 at a time
