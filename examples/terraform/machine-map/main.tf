# One map entry for each machine. A worker's `active` is its switch: Terrascaler sets it to 1 or 0.
# terraform_data stands in for your provider's machine.

variable "machines" {
  type = map(object({
    role    = string
    address = string
    cores   = number
    # Without this line, Terraform drops the field in silence and makes the spares too.
    active = optional(number, 1)
  }))
}

# Everything reads this and not the variable, so that nothing sees a spare.
locals {
  machines = { for name, machine in var.machines : name => machine if machine.active == 1 }
}

resource "terraform_data" "machine" {
  for_each = local.machines

  input = {
    name    = "k8s-${each.key}"
    role    = each.value.role
    address = each.value.address
    cores   = each.value.cores
  }
}
