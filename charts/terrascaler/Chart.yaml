apiVersion: v2
name: terrascaler
description: A Kubernetes autoscaler for clusters whose worker count is an integer in a Terraform or OpenTofu file in GitLab
type: application
version: 0.3.0
appVersion: "0.3.0"
# The -0 lets versions with a suffix pass, such as v1.30.4-gke.1.
kubeVersion: ">=1.25.0-0"
keywords: [autoscaler, gitlab, opentofu, terraform]
annotations:
  artifacthub.io/license: Apache-2.0
