scaleDown:
  enabled: true
pools:
  - name: workers
    file: machines.auto.tfvars
    blockType: ""
    attribute: machines[*].active
    minSize: 1
    nodeIndex: { nameTemplate: "k8s-{key}" }
