# A count on each block of machines, with a fixed address for each worker.
# terraform_data stands in for your provider's machine, such as proxmox_vm_qemu or hcloud_server.

variable "control_plane_count" {
  type    = number
  default = 3
}

variable "worker_count" {
  type    = number
  default = 1
}

variable "worker_cores" {
  type    = number
  default = 4
}

variable "worker_ips" {
  description = "One address for each worker that may ever exist"
  type        = list(string)
}

resource "terraform_data" "control_plane" {
  count = var.control_plane_count

  input = {
    name    = "control-plane-${count.index}"
    role    = "control-plane"
    address = cidrhost("192.0.2.0/24", 10 + count.index)
  }
}

resource "terraform_data" "worker" {
  count = var.worker_count

  input = {
    name    = "worker-${count.index}"
    role    = "worker"
    address = var.worker_ips[count.index]
    cores   = var.worker_cores
  }
}
