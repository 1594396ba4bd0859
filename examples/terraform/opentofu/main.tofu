# An OpenTofu module whose machines get random names, so that only their addresses show their order.
# terraform_data stands in for your provider's machine.

variable "agent_count" {
  type    = number
  default = 1
}

variable "agent_ips" {
  type    = list(string)
  default = ["192.0.2.31", "192.0.2.32", "192.0.2.33", "192.0.2.34"]
}

resource "terraform_data" "agent" {
  count = var.agent_count

  input = {
    name    = "agent-${substr(sha1(var.agent_ips[count.index]), 0, 6)}"
    role    = "worker"
    address = var.agent_ips[count.index]
  }
}
