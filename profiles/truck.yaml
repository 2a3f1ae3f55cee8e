# yaml-language-server: $schema=common/schema.json
# A European articulated lorry at the legal limits. A request's `vehicle` changes its size.
name: truck
extends: car
vehicle: {class: hgv, height: 4.0, width: 2.55, length: 16.5, weight: 40, axle_load: 11.5,
          axles: 5, trailer: true, max_speed: 80}

speeds: {motorway_link: 45, trunk_link: 40, primary: 55, secondary: 45, tertiary: 35,
         unclassified: 25, residential: 20, service: 10}

slowdown: {town_speed: 18, bend_acceleration: 1.5}

rules:
  # Stay on main roads for as long as possible.
  - when: {highway: [residential, living_street, service, track], hgv: {not: designated}}
    penalty: 1.5
  - when: {hgv: discouraged}
    penalty: 3
  - when: {hgv: local}        # New York's truck routes, which lead to the streets of a borough
    closed: false
    penalty: 1.2

turns: {u_turn: 180, across_traffic: 15, with_traffic: 8, signal: 8, stop: 10, give_way: 5,
        bump: 6}
