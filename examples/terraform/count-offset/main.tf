# One count for the whole cluster, whose first machines are the control plane.
# terraform_data stands in for your provider's machine.

locals {
  node_count   = 5
  server_count = 3
}

resource "terraform_data" "node" {
  count = local.node_count

  input = {
    name = "node-${count.index}"
    role = count.index < local.server_count ? "control-plane" : "worker"
  }
}
