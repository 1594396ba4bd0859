# An entry without `active` always exists. Those with `active = 0` are spares, and are used from the top.
machines = {
  cp1 = { role = "control-plane", address = "192.0.2.11", cores = 2 }
  w1  = { role = "worker", address = "192.0.2.21", cores = 4, active = 1 }
  w2  = { role = "worker", address = "192.0.2.22", cores = 4, active = 0 }
  w3  = { role = "worker", address = "192.0.2.23", cores = 4, active = 0 }
  w4  = { role = "worker", address = "192.0.2.24", cores = 4, active = 0 }
}
