# yaml-language-server: $schema=common/schema.json
# The quickest sensible route for a private car.
name: car
vehicle: {class: motorcar, height: 1.5, width: 1.8, length: 4.6, weight: 1.8, axle_load: 1.0,
          axles: 2, max_speed: 140}
cost: {per_second: 1}

speeds:                       # km/h where no limit is posted
  motorway: 110
  motorway_link: 55
  trunk: 85
  trunk_link: 45
  primary: 60
  primary_link: 35
  secondary: 50
  secondary_link: 30
  tertiary: 40
  tertiary_link: 25
  unclassified: 30
  residential: 25
  road: 20
  service: 15
  living_street: 10
  track: 10
  ferry: 10
  shuttle_train: 30
  # These only where a tag lets cars in.
  busway: 25
  pedestrian: 5
  path: 5
  footway: 5
  cycleway: 5

# Hardly anyone keeps the limit through a town centre, or round a hairpin.
slowdown:
  town_speed: 20              # km/h where junctions are as dense as ...
  town_junctions: 200         # ... so many per km²
  bend_acceleration: 2.5      # m/s²
  shares: {motorway: 0, motorway_link: 0, trunk: 0.3, trunk_link: 0.3}

rules:
  # A posted limit says what is allowed on a small road, not what is possible.
  - when: {highway: [service, track, living_street, pedestrian]}
    max_speed: 30
  - when: {surface: [unpaved, gravel, fine_gravel, compacted, pebblestone, cobblestone]}
    max_speed: 40
  - when: {surface: [dirt, earth, ground, grass, mud, sand]}
    max_speed: 20

  # Keep through traffic on through roads.
  - when: {highway: [service, living_street, pedestrian]}
    penalty: 1.5
  - when: {service: [parking_aisle, driveway, drive-through, alley]}
    penalty: 2
  - when: {highway: track}
    penalty: 3
  - when: {highway: [motorway_link, trunk_link]}    # not off the motorway and straight back on
    penalty: 1.5

  # Keep to what an ordinary vehicle can drive.
  - when: {ford: {is: "*", not: no}}
    ends_only: true
  - when_node: {ford: {is: "*", not: no}}
    ends_only: true
  - when: {smoothness: horrible}
    ends_only: true
  - when: {4wd_only: recommended}
    ends_only: true
  - when: {smoothness: [very_horrible, impassable]}
    closed: true
  - when: {4wd_only: yes}
    closed: true
  - when: {ice_road: yes}
    closed: true
  - when: {winter_road: yes}
    closed: true
  - when_node: {barrier: "*", locked: yes}
    closed: true
  - when_node: {barrier: kerb, kerb: raised}
    closed: true

  - when: {service: emergency_access}
    closed: true
  - when_node: {barrier: [gate, lift_gate, sliding_gate, swing_gate, toll_booth]}
    delay: 15

turns: {u_turn: 60, u_turn_penalty: 2.5, across_traffic: 8, with_traffic: 3, signal: 6,
        stop: 6, give_way: 3, crossing: 1, bump: 3}
