# Links and routes from a spreadsheet. The paths are relative to this file.
model: loss-network
links: links.csv
routes: routes.csv
