# One map entry for each machine, with a count in front of the map. The last two entries are spares.
# terraform_data stands in for your provider's machine.

variable "active" {
  description = "How many of the workers exist. The entries after them are spares"
  type        = number
  default     = 3
}

variable "workers" {
  type = map(object({ address = string, cores = number }))
  default = {
    worker-01 = { address = "192.0.2.21", cores = 4 }
    worker-02 = { address = "192.0.2.22", cores = 4 }
    worker-03 = { address = "192.0.2.23", cores = 4 }
    worker-04 = { address = "192.0.2.24", cores = 4 }
    worker-05 = { address = "192.0.2.25", cores = 4 }
  }
}

resource "terraform_data" "worker" {
  for_each = { for name in slice(keys(var.workers), 0, var.active) : name => var.workers[name] }

  input = {
    name    = each.key
    role    = "worker"
    address = each.value.address
    cores   = each.value.cores
  }
}
