include "root" {
  path = find_in_parent_folders("root.hcl")
}

terraform {
  source = "../modules//cluster"
}

inputs = {
  name         = "production"
  worker_count = 3
}
