// What is known of providers' resources, and of modules whose source is not in the checkout.
import { mentionsKubernetes, roleOfIdentifier, wordSet, wordsOf } from "../naming/roles.js";

export interface PoolType {
  /** The path to its size. Lists on the way are searched. */
  readonly size: string;
  /** False for a plain group of machines, which may be anything. */
  readonly isKubernetes: boolean;
  /** The node label in which the cloud puts the pool's name. */
  readonly nameLabel?: string;
}

function kubernetes(size: string, nameLabel?: string): PoolType {
  return { size, isKubernetes: true, nameLabel };
}

function group(size: string): PoolType {
  return { size, isKubernetes: false };
}

export const GKE_POOL_LABEL = "cloud.google.com/gke-nodepool";

export const POOL_TYPES: ReadonlyMap<string, PoolType> = new Map(
  Object.entries({
    alicloud_cs_kubernetes_node_pool: kubernetes("desired_size"),
    aws_autoscaling_group: group("desired_capacity"),
    aws_eks_node_group: kubernetes("scaling_config.desired_size", "eks.amazonaws.com/nodegroup"),
    azurerm_kubernetes_cluster: kubernetes("default_node_pool.node_count", "kubernetes.azure.com/agentpool"),
    azurerm_kubernetes_cluster_node_pool: kubernetes("node_count", "kubernetes.azure.com/agentpool"),
    azurerm_linux_virtual_machine_scale_set: group("instances"),
    azurerm_orchestrated_virtual_machine_scale_set: group("instances"),
    civo_kubernetes_cluster: kubernetes("pools.node_count"),
    civo_kubernetes_node_pool: kubernetes("node_count"),
    digitalocean_kubernetes_cluster: kubernetes("node_pool.node_count", "doks.digitalocean.com/node-pool"),
    digitalocean_kubernetes_node_pool: kubernetes("node_count", "doks.digitalocean.com/node-pool"),
    exoscale_instance_pool: group("size"),
    exoscale_sks_nodepool: kubernetes("size"),
    google_compute_instance_group_manager: group("target_size"),
    google_compute_region_instance_group_manager: group("target_size"),
    google_container_cluster: kubernetes("node_pool.node_count", GKE_POOL_LABEL),
    google_container_node_pool: kubernetes("node_count", GKE_POOL_LABEL),
    ibm_container_vpc_cluster: kubernetes("worker_count"),
    ibm_container_vpc_worker_pool: kubernetes("worker_count"),
    ionoscloud_k8s_node_pool: kubernetes("node_count"),
    linode_lke_cluster: kubernetes("pool.count"),
    linode_lke_node_pool: kubernetes("node_count"),
    oci_containerengine_node_pool: kubernetes("node_config_details.size"),
    oci_core_instance_pool: group("size"),
    openstack_containerinfra_cluster_v1: kubernetes("node_count"),
    openstack_containerinfra_nodegroup_v1: kubernetes("node_count", "magnum.openstack.org/nodegroup"),
    ovh_cloud_project_kube_nodepool: kubernetes("desired_nodes", "nodepool"),
    rancher2_cluster_v2: kubernetes("rke_config.machine_pools.quantity"),
    rancher2_node_pool: kubernetes("quantity"),
    scaleway_k8s_pool: kubernetes("size", "k8s.scaleway.com/pool-name"),
    upcloud_kubernetes_node_group: kubernetes("node_count"),
    vultr_kubernetes: kubernetes("node_pools.node_quantity"),
    vultr_kubernetes_node_pools: kubernetes("node_quantity"),
    yandex_kubernetes_node_group: kubernetes("scale_policy.fixed_scale.size"),
  }),
);

export const AUTOSCALER_TYPES = wordSet(`
  aws_autoscaling_policy aws_autoscaling_schedule azurerm_monitor_autoscale_setting google_compute_autoscaler
  google_compute_region_autoscaler oci_autoscaling_auto_scaling_configuration`);

const MACHINE_TYPE =
  /(^|_)(instance|server|vm|vm_qemu|droplet|machine|virtualmachine|lxc|guest|metal_device|instance_from_template|spot_instance_request)(_v\d)?$|^(libvirt_domain|packet_device|proxmox_virtual_environment_container|(lxd|docker)_container)$/;
const SERVICE_TYPE =
  /db_|sql|rds|redis|cache|maria|postgres|mongo|kafka|notebook|spanner|table|filestore|database|transfer|dms_|ssm_|state_machine|_lb_|dns|ibm_resource/;
/** Resources that make nothing by themselves. They stand for machines only where nothing else does. */
const STAND_IN_TYPE = /^(terraform_data|null_resource)$|_node$/;
/** A block with such a word in its name belongs to a machine, or does something to one. */
const ACCESSORY = wordSet(`
  disk volume storage dns record ip eip address port nic network subnet firewall sg security iam role policy
  config configuration userdata cloudinit init ignition template image iso key token cert certificate secret
  password label taint name join install setup provision provisioner provisioning configure prepare wait drain
  upgrade reboot ready cleanup copy inventory attachment lb check apply`);

export function isMachineType(type: string): boolean {
  return MACHINE_TYPE.test(type) && !SERVICE_TYPE.test(type);
}

export function isStandInType(type: string): boolean {
  return STAND_IN_TYPE.test(type);
}

export function isAccessory(label: string): boolean {
  const words = wordsOf(label);
  const last = words.at(-1) ?? "";
  // `storage_worker` is a worker, and `worker_storage` is not. A verb is no machine wherever it stands.
  return (
    ACCESSORY.has(last) ||
    words.some((word) => ACCESSORY.has(word) && !["storage", "network", "disk"].includes(word))
  );
}

/** Whether one call of this remote module makes one machine, to judge by its names. */
export function makesOneMachine(source: string, label: string, inputs: readonly string[]): boolean {
  const name = source
    .replace(/\?.*/, "")
    .replace(/\.git\b/, "")
    .split("/")
    .filter((part) => part !== "")
    .slice(-2)
    .join("-");
  const isMachine = wordsOf(name).some((word) =>
    /^(vm|instance|server|machine|droplet|node|worker|agent|host)$/.test(word),
  );
  if (isAccessory(label) || isAccessory(name) || /pool|group/.test(name)) return false;
  if (isMachine) return true;
  if (/pool|group/.test(label)) return false;
  const takes = (pattern: RegExp): boolean => inputs.flatMap(wordsOf).some((word) => pattern.test(word));
  const isSizedAsOne =
    takes(/^(v?cpu|core)$/) && takes(/^(mem|memory|ram)$/) && takes(/^(disk|template|clone)$/);
  return (isSizedAsOne || roleOfIdentifier(label) === "worker") && !mentionsKubernetes(name);
}

export function isManagedKubernetes(source: string): boolean {
  return (
    wordsOf(source).some((word) => /^(eks|gke|aks|doks|lke|oke|sks|kapsule)$/.test(word)) ||
    isGkeModule(source)
  );
}

/** Whether the module's machines are in a group that picks by itself which one goes. */
export function makesManagedGroup(source: string): boolean {
  return (
    isManagedKubernetes(source) || /typhoon.*\/(aws|azure|google-cloud)\/|autoscaling|scale-?set/.test(source)
  );
}

/** kube-hetzner numbers the hosts of each pool's subnet from this. */
export const KUBE_HETZNER_FIRST_HOST = 101;

export function isKubeHetzner(source: string): boolean {
  return source.includes("kube-hetzner");
}

export function isGkeModule(source: string): boolean {
  return /terraform-google-modules\/(terraform-google-)?kubernetes-engine/.test(source);
}

/** These modules list the desired size under `ignore_changes`. */
export function ignoresDesiredSize(source: string): boolean {
  return /terraform-aws-modules\/(terraform-aws-)?eks\b|cloudposse\/(terraform-aws-)?eks-node-group|aws-ia\/terraform-aws-eks-blueprints/.test(
    source,
  );
}
