# terraform_data stands in for your provider's machine.

variable "name" {
  type = string
}

variable "worker_count" {
  type    = number
  default = 1
}

locals {
  zones = ["zone-a", "zone-b"]
}

resource "terraform_data" "control_plane" {
  count = 3

  input = {
    name = "${var.name}-control-plane-${count.index + 1}"
    role = "control-plane"
  }
}

resource "terraform_data" "worker" {
  count = var.worker_count

  input = {
    name = format("%s-worker-%02d", var.name, count.index + 1)
    role = "worker"
    labels = {
      "topology.kubernetes.io/zone" = element(local.zones, count.index)
    }
  }
}
