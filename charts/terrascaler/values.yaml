# Four settings are enough to install: gitlab.project, gitlab.existingSecret (or gitlab.token),
# terraform.file and terraform.attribute. A module also needs its name in terraform.blockLabels.
# Durations are written like 90s or 1h30m, quantities like 500m or 1.5Gi.

gitlab:
  # Address of GitLab, with its sub-path if it has one. Empty means GitLab.com.
  baseUrl: ""
  # Path (group/project) or numeric id of the project that holds the Terraform file.
  project: ""
  branch: main
  # A Secret in this namespace that holds an access token with the api scope.
  # It is mounted as a file, so a rotated token is picked up without a restart.
  existingSecret: ""
  existingSecretKey: token
  # The token itself, instead of existingSecret. The chart puts it in a Secret, but Helm also
  # keeps it in the release's history.
  token: ""
  # Longest wait for one request. If you raise it, raise terminationGracePeriodSeconds too.
  timeout: 30s
  # A private certificate authority, trusted beside the public ones. Set at most one source.
  ca:
    pem: ""
    existingConfigMap: ""
    existingSecret: ""
    # The key in that ConfigMap or Secret.
    key: ca.crt
  proxy:
    # Such as http://proxy.example.com:3128. Only requests to GitLab use it.
    # If the URL holds a password, leave this empty and set HTTPS_PROXY from a Secret in extraEnv.
    url: ""
    # Hosts, domains and CIDR ranges to reach directly.
    noProxy: []
  # For a project whose push rules ask for a certain form of commit message.
  commit:
    # Text before the subject, such as "chore(infra):".
    prefix: ""
    # Lines to end the message with, such as "Signed-off-by: Bot <bot@example.com>".
    trailers: []
  mergeRequest:
    # Propose each change through a merge request instead of committing to the branch.
    enabled: false
    branchPrefix: terrascaler/scale
    title: "terrascaler: scale worker count"
    # Goes before the generated text.
    description: This is an automated proposal from Terrascaler.
    labels: [terrascaler]
    # Usernames of project members.
    assignees: []
    reviewers: []
    # User ids, merged with the usernames.
    assigneeIds: []
    reviewerIds: []
    removeSourceBranch: true

# Where the worker count is. For `module "cluster" { worker_count = 3 }` in main.tf:
#   file: main.tf, blockLabels: [cluster], attribute: worker_count
terraform:
  # Path in the repository of an HCL, JSON or YAML file.
  file: ""
  # Type of the top-level block. "" means the top level itself, as in a Terragrunt file.
  # A .tfvars or YAML file has no blocks, so it needs neither this nor blockLabels.
  blockType: module
  blockLabels: []
  # Path from the block to the integer, such as scaling_config.desired_size or pools[name=batch].count.
  attribute: ""

# The worker pool. With config.pools, these and the terraform values fill in what a pool leaves out.
pool:
  # A lower count is raised to minSize. The count is never raised past maxSize.
  minSize: 0
  maxSize: 100
  # Labels of the pool's nodes. Empty means every node but the control plane's.
  nodeSelector: {}
  # The CI job that applies this count, in which * is a wildcard. Empty means it is found by its name.
  applyJob: ""
  # Set this once that job runs `terrascaler guard` between its plan and its apply.
  pipelineGuard: false
  # When the last apply, of a person's commit, failed or was cancelled, the next commit would apply their change too.
  # hold waits until an apply passes, and proceed commits. Empty means hold, or proceed with pipelineGuard.
  onUnappliedChange: ""
  # An apply that is queued or runs for longer is warned of, and alerts.
  maxApplyTime: 1h
  # Keep this many workers' worth of room free.
  spareNodes: 0
  # What one new worker offers. Whatever is left empty is learned from the live workers.
  # Set cpu and memory for a pool that has never had one, or when new workers will be of another size.
  template:
    cpu: ""
    memory: ""
    pods: ""
    # Such as {nvidia.com/gpu: 1}.
    resources: {}
    # Room for local volumes, by StorageClass, such as {local-lvm: 500Gi}.
    storageCapacity: {}
    labels: {}
    # Each as key=value:Effect.
    taints: []
    # Empty means that of the live workers, else amd64 and linux.
    arch: ""
    os: ""

scaling:
  # Least time between two scale-up commits.
  cooldown: 5m
  # Age at which a pending pod counts though the scheduler has not marked it Unschedulable.
  pendingPodMinAge: 30s
  # Pods strictly below this priority order nothing.
  podPriorityCutoff: -10
  # Pods of these schedulers order nothing.
  ignoreSchedulers: []
  # Keys of taints that a new node sheds while it boots.
  startupTaints: []
  # scheduler orders enough for the way kube-scheduler places pods. tight orders the fewest nodes
  # that could hold them, and more often needs a second order.
  packing: scheduler
  # How long an order may take, from the end of its pipeline, before it stalls its pool.
  maxNodeProvisionTime: 30m
  # How long a cordoned or silent worker is expected back. 0 orders a replacement at once.
  nodeReturnTime: 10m
  # With more nodes not Ready than both this count and this share, nothing is ordered or removed.
  okTotalUnreadyCount: 3
  maxTotalUnreadyPercentage: 45
  # Time between full checks when no event comes.
  checkInterval: 1m
  # Quiet time before a plan, and the longest that a burst of events may put it off.
  debounce: 500ms
  debounceMax: 10s

# The config file: several pools, limits and scale-down. A change restarts the pods.
# Only scaleDown.enabled grants the rights to cordon nodes and evict pods, and only
# scaleDown.deleteNodes with it grants the right to delete nodes.
#   config:
#     limits: { maxNodesTotal: 24 }
#     pools:
#       - { name: general, attribute: general_count, nodeSelector: { pool: general } }
#       - { name: arm, attribute: arm_count, nodeSelector: { pool: arm }, template: { arch: arm64 } }
config: {}

# Terrascaler keeps what Git cannot tell it, such as the last known worker, in a ConfigMap that it creates.
statusConfigMap:
  enabled: true
  # Empty means the name of the Deployment and -status.
  name: ""

# The commands status, pause, resume and scale talk to the operator through a ConfigMap that it creates.
# Turning statusConfigMap off turns them off too.
controlConfigMap:
  # Empty means the name of the Deployment and -control.
  name: ""

# Log each intended change and write nothing anywhere.
dryRun: false
# Observe and report only.
paused: false

log:
  # debug, info, warn or error.
  level: info
  # json, or text for people.
  format: json

# No image is published. Build one with `make docker-build IMG=...`, push it, and name it here.
image:
  repository: terrascaler
  # Empty means the chart's appVersion.
  tag: ""
  # Such as sha256:...; wins over the tag.
  digest: ""
  pullPolicy: IfNotPresent
# Each as {name: ...}.
imagePullSecrets: []

# One replica writes. The others stand by with warm caches, so more than one needs leaderElection.
replicaCount: 1
leaderElection:
  enabled: true
  # Name of the Lease, in the release's namespace. Empty means the name of the Deployment.
  leaseName: ""

# Run one check (--once) on a schedule instead of a Deployment. There are no metrics and no Lease then.
cronJob:
  enabled: false
  schedule: "*/2 * * * *"
  # A run that takes longer is ended, so that it cannot hold up the next ones.
  activeDeadlineSeconds: 600

# Scale another cluster, with the kubeconfig in this Secret. The chart then grants no rights here.
# That cluster needs the same roles, and for the Lease a namespace with the name of the release's.
# The status ConfigMap goes in the namespace of the kubeconfig's context.
kubeconfig:
  existingSecret: ""
  key: kubeconfig

serviceAccount:
  create: true
  # Empty means the name of the Deployment. Required when create is false.
  name: ""
  annotations: {}
rbac:
  create: true

# The request suits up to 500 nodes and 15,000 pods, and the limit up to 5,000 and 150,000.
# docs/performance.md has the request for each size.
resources:
  requests:
    cpu: 100m
    memory: 256Mi
  limits:
    memory: 640Mi

# Terrascaler is needed most when the cluster is full. With a high class, such as
# system-cluster-critical, its own pod is not the one left pending.
priorityClassName: ""
# With a system-* class, also create the ResourceQuota without which GKE admits no such pod.
priorityClassQuota: true
nodeSelector:
  kubernetes.io/os: linux
tolerations: []
# Empty means that replicas prefer different nodes.
affinity: {}
topologySpreadConstraints: []

# These two pass the restricted Pod Security level. The image runs as user 1000; any other works too.
podSecurityContext:
  runAsNonRoot: true
  seccompProfile:
    type: RuntimeDefault
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]

# /healthz fails when the loop is stuck, but not because GitLab is down.
startupProbe:
  httpGet: { path: /healthz, port: metrics }
  periodSeconds: 2
  timeoutSeconds: 5
  failureThreshold: 60
livenessProbe:
  httpGet: { path: /healthz, port: metrics }
  periodSeconds: 20
  timeoutSeconds: 10
  failureThreshold: 3
# /readyz passes once the caches are synced, on standby replicas too.
readinessProbe:
  httpGet: { path: /readyz, port: metrics }
  periodSeconds: 5
  timeoutSeconds: 5
  failureThreshold: 3

# On SIGTERM a write to GitLab is finished first. It can be several requests of gitlab.timeout each.
terminationGracePeriodSeconds: 120

podDisruptionBudget:
  enabled: false
  maxUnavailable: 1

metrics:
  # Serves /metrics, /healthz and /readyz.
  port: 8080
  serviceAnnotations: {}

# serviceMonitor and prometheusRule need the Prometheus Operator's CRDs.
serviceMonitor:
  enabled: false
  # Those that your Prometheus selects by, such as {release: kube-prometheus-stack}.
  labels: {}
  interval: 30s
  scrapeTimeout: 10s
  relabelings: []
  metricRelabelings: []

prometheusRule:
  enabled: false
  labels: {}
  # Label matchers for this release's series. Empty means the job and namespace that the ServiceMonitor gives.
  selector: ""
  # Names of alerts to leave out, such as TerrascalerAtMaximum.
  disabled: []
  # Added to every alert, for routing. They win over the alert's own, such as severity.
  alertLabels: {}
  # Address of your Grafana. With it, each alert links to the dashboard.
  grafanaUrl: ""
  # Address at which your team reads docs/alerts.md. Each alert links to its own section there.
  runbookUrl: ""

# A ConfigMap with the Grafana dashboard, for Grafana's sidecar to load.
dashboard:
  enabled: false
  # Empty means the release's.
  namespace: ""
  labels:
    grafana_dashboard: "1"
  annotations: {}

networkPolicy:
  enabled: false
  # Peers that may reach the metrics port. Empty means anyone.
  metricsFrom: []
  # Must let the pods reach DNS, the API server, and GitLab or its proxy.
  egress:
    - ports:
        - { port: 53, protocol: UDP }
        - { port: 53, protocol: TCP }
        # OpenShift's DNS pods listen here.
        - { port: 5353, protocol: UDP }
        - { port: 5353, protocol: TCP }
        - { port: 443, protocol: TCP }
        - { port: 6443, protocol: TCP }

nameOverride: ""
fullnameOverride: ""
# Added to every object.
commonLabels: {}
podLabels: {}
podAnnotations: {}
# These come last, so they win over the flags made from the values above.
extraArgs: []
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
