# yaml-language-server: $schema=../common/schema.json
# A drive for its own sake, on scenic, quiet and winding roads: `ridgeway profile deploy scenic`.
name: scenic
extends: car
cost: {per_second: 1, per_km: 60}     # so that a fast road is not much cheaper than a slow one

rules:
  # Keep off the roads with most traffic, and out of people's streets.
  - when: {highway: [motorway, motorway_link, trunk, trunk_link]}
    penalty: 5
  - when: {highway: [primary, primary_link]}
    penalty: 1.8
  - when: {highway: [secondary, secondary_link]}
    penalty: 1.2
  - when: {highway: [residential, living_street, service]}
    penalty: 1.8
  - when: {tunnel: {is: "*", not: no}}
    penalty: 3

  - when: {scenic: yes}
    penalty: 0.4

  # Both rules apply to a road with tight bends.
  - when: {highway: [primary, secondary, tertiary, unclassified]}
    bend_radius: 250
    penalty: 0.75
  - when: {highway: [primary, secondary, tertiary, unclassified]}
    bend_radius: 100
    penalty: 0.75
