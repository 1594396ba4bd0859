# The cluster is a module, and its caller sets the count.

module "cluster" {
  source = "./modules/cluster"

  name         = "shop"
  worker_count = 2
}
