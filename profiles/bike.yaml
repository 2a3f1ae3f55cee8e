# yaml-language-server: $schema=common/schema.json
# An everyday bicycle, on quiet roads and cycleways. It needs a map that is built with paths.
name: bike
vehicle: {class: bicycle}
cost: {per_second: 1}
traffic: closures             # the speed of cars says nothing of a bicycle's

speeds:                       # km/h; a posted limit can only lower them
  cycleway: 17
  trunk: 17
  trunk_link: 17
  primary: 17
  primary_link: 17
  secondary: 17
  secondary_link: 17
  tertiary: 17
  tertiary_link: 17
  unclassified: 17
  residential: 16
  road: 15
  service: 14
  living_street: 12
  track: 12
  path: 12
  ferry: 10
  # These only where a tag lets bicycles in, or where they are pushed.
  motorway: 17
  motorway_link: 17
  busway: 17
  shuttle_train: 30
  footway: 12
  pedestrian: 10
  bridleway: 10
  platform: 10
  corridor: 5
  elevator: 2
  steps: 2

access:
  open: [yes, designated, permissive, official, discouraged, unknown, optional_sidepath, dismount]
  ends_only: [destination, delivery, customers, private, permit, residents, use_sidepath]
  by_permission: [motorway, motorway_link, busway, shuttle_train, footway, pedestrian, bridleway,
                  platform, corridor, elevator, steps]
  passable_barriers: [no, arch, block, bollard, border_control, bump_gate, bus_trap, cattle_grid,
                      chain, cycle_barrier, entrance, gate, hampshire_gate, height_restrictor,
                      jersey_barrier, kerb, lift_gate, log, motorcycle_barrier, planter, sally_port,
                      sliding_gate, sump_buster, swing_gate, toll_booth, wicket_gate]

pushing:
  speed: 5
  penalty: 1.3
  classes: [footway, pedestrian, platform, corridor, elevator, steps]

rules:
  - when: {motorroad: yes, bicycle: {not: [yes, designated, permissive]}}
    closed: true

  # Keep away from cars, above all where the bicycle has no lane.
  - when: {highway: cycleway}
    penalty: 0.8
  - when: {highway: [path, footway, track], bicycle: designated}
    penalty: 0.8
  - when: {highway: [trunk, trunk_link, motorway, motorway_link]}
    penalty: 2
  - when: {highway: [primary, primary_link]}
    penalty: 1.5
  - when: {highway: [secondary, secondary_link]}
    penalty: 1.25
  - when: {highway: [tertiary, tertiary_link]}
    penalty: 1.1
  - when: {cycleway: [lane, track, opposite_lane, opposite_track]}
    penalty: 0.85
  - when: {cycleway:both: [lane, track]}
    penalty: 0.85
  - when: {cycleway:left: [lane, track]}
    penalty: 0.92
  - when: {cycleway:right: [lane, track]}
    penalty: 0.92
  - when: {service: [parking_aisle, driveway, drive-through]}
    penalty: 1.5
  - when: {bicycle: discouraged}
    penalty: 2
  - when: {highway: steps, ramp:bicycle: {not: yes}}
    penalty: 3

  - when: {surface: [sett, compacted, fine_gravel, wood]}
    max_speed: 14
  - when: {surface: [unpaved, gravel, cobblestone, unhewn_cobblestone, pebblestone, dirt, earth, ground]}
    max_speed: 10
  - when: {surface: [grass, mud, sand, woodchips]}
    max_speed: 5
  - when: {smoothness: [very_bad, horrible]}
    max_speed: 8
  - when: {smoothness: [very_horrible, impassable]}
    closed: true
  - when: {sac_scale: {is: "*", not: [strolling, hiking]}}
    closed: true
  - when: {mtb:scale: {above: 1}}
    closed: true
  - when: {ford: {is: "*", not: no}}
    penalty: 3

  - when_node: {barrier: "*", locked: yes}
    closed: true
  - when_node: {barrier: [gate, cycle_barrier, wicket_gate, hampshire_gate, chain, log]}
    delay: 10

turns: {u_turn: 15, across_traffic: 5, with_traffic: 1, signal: 8, stop: 3, give_way: 1}
