// What a name says about the machines behind it.

/** `server` and `node` are weak: k3s calls its control plane servers, and Hetzner calls every machine one. */
export type Role = "worker" | "control-plane" | "other" | "server" | "node";

export function wordSet(text: string): ReadonlySet<string> {
  return new Set(text.trim().split(/\s+/));
}

const WORKER = wordSet("worker agent minion wrk wkr wk kworker workernode nodepool nodegroup dataplane");
const CONTROL_PLANE = wordSet(`
  master kmaster masternode control controlplane controller ctrl ctl ctrlplane cp cpl cpn etcd manager leader
  apiserver bootstrap`);
/** Machines that stand beside a cluster. A pool of workers may be named after one, as in `storage_workers`. */
const BESIDE_THE_CLUSTER = wordSet(`
  bastion jump jumpbox jumphost vpn wireguard lb loadbalancer balancer haproxy nginx proxy gateway nat router
  firewall dns nfs nas storage ceph gluster glusterfs gfs minio db database postgres postgresql mysql mariadb
  mongo mongodb cache web webserver registry monitoring admin ansible client vault`);
/** Other systems that have workers, agents or nodes of their own. */
const OTHER_SYSTEM = wordSet(`
  jenkins nomad consul swarm celery sidekiq runner buildkite teamcity concourse ci build airflow mwaa glue spark
  hadoop emr dataproc databricks kafka zookeeper rabbitmq redis memcached elasticache elasticsearch opensearch
  cassandra redshift rds aurora boundary slurm locust ecs queue`);
const KUBERNETES = wordSet(`
  kubernetes kube kubeadm kubelet kubespray kubeone k8s k3s k0s microk8s rke rke2 talos typhoon openshift okd
  eks gke aks doks lke oke sks kapsule`);
const ADDRESS_OR_SIZE = wordSet(`
  core cpu vcpu socket memory mem ram disk volume gpu accelerator ip address mac port vmid id vlan`);

/** In lower case and in the singular, with no trailing digits: `k8sWorkers02` gives `k8s` and `worker`. */
export function wordsOf(name: string): string[] {
  const words =
    name
      .replace(/([a-z])([A-Z])/g, "$1 $2")
      .toLowerCase()
      .match(/[a-z][a-z\d]*/g) ?? [];
  return words.flatMap((word) => {
    const [, prefix, rest] = /^(k[038]s|kube(?=master|worker|node))([a-z].*)$/.exec(word) ?? [];
    return prefix && rest ? [prefix, singular(rest)] : [singular(word)];
  });
}

function singular(word: string): string {
  const stem = word.replace(/\d+$/, "");
  if ([KUBERNETES, OTHER_SYSTEM, BESIDE_THE_CLUSTER].some((known) => known.has(stem))) return stem;
  return stem.replace(/(?<=ss)es$|(?<=[^s])s$/, "");
}

export function mentionsKubernetes(name: string): boolean {
  return wordsOf(name).some((word) => KUBERNETES.has(word));
}

export function mentionsOtherSystem(name: string): boolean {
  return wordsOf(name).some((word) => OTHER_SYSTEM.has(word)) && !mentionsKubernetes(name);
}

export function mentionsControlPlane(text: string): boolean {
  return wordsOf(text).some((word) => CONTROL_PLANE.has(word));
}

/** Whether the name is that of something which one machine has, such as its cores or its address. */
export function isMachineProperty(name: string): boolean {
  const words = wordsOf(name);
  const last = words.findLastIndex((word) => ADDRESS_OR_SIZE.has(word));
  return (
    last >= 0 && !words.slice(last).some((word) => WORKER.has(word) || word === "node" || word === "pool")
  );
}

/** For a name in the code, where every word is meant. */
export function roleOfIdentifier(name: string): Role | undefined {
  const words = wordsOf(name);
  const has = (known: ReadonlySet<string>): boolean => words.some((word) => known.has(word));
  if (has(CONTROL_PLANE)) return "control-plane";
  if (mentionsOtherSystem(name)) return "other";
  if (has(WORKER)) return "worker";
  if (has(BESIDE_THE_CLUSTER)) return "other";
  if (words.includes("server")) return "server";
  return words.includes("node") || has(KUBERNETES) ? "node" : undefined;
}

/** For a machine's own name, which often starts with the cluster's. The last telling word decides. */
export function roleOfHostname(name: string): Role | undefined {
  const roles = wordsOf(name).flatMap((word) => roleOfIdentifier(word) ?? []);
  const last = roles.findLast((role) => role !== "node") ?? roles[0];
  return last === "server" ? (roles.findLast((role) => role === "worker") ?? last) : last;
}
