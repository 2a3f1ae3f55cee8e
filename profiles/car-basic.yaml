# yaml-language-server: $schema=common/schema.json
# A car on the junction graph: smaller and faster, but blind to turn restrictions and turn costs.
name: car-basic
extends: car
turns: false
