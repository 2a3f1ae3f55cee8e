# yaml-language-server: $schema=common/schema.json
# The shortest legal route for a car. Its weight is in metres.
name: distance
extends: car
cost: {per_second: 0, per_km: 1000, inherit_penalties: false}
turns: {u_turn_penalty: 1}    # a U-turn must save the distance of a minute's drive
