# terraform_data stands in for your provider's machine.

variable "name" {
  type = string
}

variable "worker_count" {
  type = number
}

resource "terraform_data" "control_plane" {
  input = {
    name = "${var.name}-control-plane"
    role = "control-plane"
  }
}

resource "terraform_data" "worker" {
  count = var.worker_count

  input = {
    name = "${var.name}-worker-${count.index}"
    role = "worker"
  }
}
