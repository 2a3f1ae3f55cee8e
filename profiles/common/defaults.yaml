# Every profile starts from these. A list that a profile gives replaces the one here.
name: defaults
access:
  open: [yes, designated, permissive, discouraged, unknown]
  ends_only: [destination, delivery, customers, private, permit, residents, local]
  ends_only_penalty: 7200     # no through trip saves two hours by such a road
  by_permission: [pedestrian, path, footway, cycleway, bridleway, busway, bus_guideway]
  reserved_for: [hov]
  passable_barriers: [no, border_control, cattle_grid, entrance, gate, height_restrictor, kerb,
                      lift_gate, sally_port, sliding_gate, swing_gate, toll_booth, arch, bollard=rising]
  timed: ignore               # a road that closes at night is open
rules:
  # A pin above a tunnel or beside a ferry line means the street.
  - when: {tunnel: [yes, avalanche_protector]}
    snap: false
  - when: {route: [ferry, shuttle_train]}
    snap: false
