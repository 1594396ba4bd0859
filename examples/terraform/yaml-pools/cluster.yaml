pools:
  - name: control
    role: control-plane
    count: 3
    cores: 2
  - name: general
    role: worker
    count: 3
    cores: 4
  - name: batch
    role: worker
    count: 2
    cores: 16
