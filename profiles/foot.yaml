# yaml-language-server: $schema=common/schema.json
# A walk. It needs a map that is built with paths.
name: foot
vehicle: {class: foot}
cost: {per_second: 1}
traffic: closures
turns: false                  # no turn restriction binds a pedestrian

speeds:                       # km/h
  footway: 5
  pedestrian: 5
  path: 5
  living_street: 5
  residential: 5
  service: 5
  track: 5
  road: 5
  unclassified: 5
  tertiary: 5
  tertiary_link: 5
  secondary: 5
  secondary_link: 5
  primary: 5
  primary_link: 5
  trunk: 5
  trunk_link: 5
  platform: 5
  corridor: 5
  steps: 2.5
  elevator: 2
  ferry: 10
  # These only where a tag lets pedestrians in.
  cycleway: 5
  bridleway: 5
  busway: 5
  motorway: 5
  motorway_link: 5
  shuttle_train: 30

access:
  open: [yes, designated, permissive, official, discouraged, unknown]
  ends_only: [destination, delivery, customers, private, permit, residents, use_sidepath]
  by_permission: [cycleway, bridleway, busway, motorway, motorway_link, shuttle_train]
  passable_barriers: [no, arch, block, bollard, border_control, bump_gate, bus_trap, cattle_grid,
                      chain, cycle_barrier, entrance, full-height_turnstile, gate, hampshire_gate,
                      height_restrictor, horse_stile, jersey_barrier, kent_carriage_gap, kerb,
                      kissing_gate, lift_gate, log, motorcycle_barrier, planter, rope, sally_port,
                      sliding_gate, spikes, stile, sump_buster, swing_gate, toll_booth, turnstile,
                      wicket_gate]

rules:
  - when: {motorroad: yes, foot: {not: [yes, designated, permissive]}}
    closed: true

  # Prefer a footway to the road beside it, and keep off main roads without a pavement.
  - when: {highway: [footway, pedestrian]}
    penalty: 0.9
  - when: {highway: [trunk, trunk_link], sidewalk: {not: [both, left, right, yes]}}
    penalty: 1.5
  - when: {highway: [primary, primary_link, secondary], sidewalk: [no, none, separate]}
    penalty: 1.3

  - when: {surface: [mud, sand]}
    max_speed: 3.5
  - when: {sac_scale: [mountain_hiking, demanding_mountain_hiking]}
    max_speed: 3
  - when: {sac_scale: [alpine_hiking, demanding_alpine_hiking, difficult_alpine_hiking]}
    closed: true
  - when: {ford: {is: "*", not: no}}
    penalty: 3
  - when_node: {barrier: "*", locked: yes}
    closed: true
