# Several pools in a YAML file, flattened into one block of machines.
# terraform_data stands in for your provider's machine.

locals {
  cluster = yamldecode(file("${path.module}/cluster.yaml"))

  machines = merge([
    for pool in local.cluster.pools : {
      for index in range(pool.count) : "${pool.name}-${index}" => pool
    }
  ]...)
}

resource "terraform_data" "machine" {
  for_each = local.machines

  input = {
    name   = each.key
    role   = each.value.role
    cores  = each.value.cores
    labels = { pool = each.value.name }
  }
}
