import { describe, expect, it } from "vitest";
import { RESOURCES } from "../../../informers/index.js";
import { alerts, CHART, dashboard } from "../../charts/chart-files.js";
import type { Json } from "../../sandbox/kubernetes/kinds.js";
import { find, helm, NAMESPACE, podTemplate, render, REQUIRED } from "./helm.js";

it("passes helm lint", () => {
  expect(helm(["lint", "--strict", CHART, "--values=-"], { values: REQUIRED })).toContain(
    "0 chart(s) failed",
  );
});

it.each([
  [{ gitlab: { project: "" } }, "Set gitlab.project"],
  [{ gitlab: { token: "" } }, "Set gitlab.existingSecret"],
  [{ gitlab: { existingSecret: "mine" } }, "both set; keep one"],
  [{ gitlab: { ca: { pem: "text", existingSecret: "trust" } } }, "gitlab.ca has more than one"],
  [{ terraform: { file: "" } }, "Set terraform.file"],
  [{ terraform: { attribute: "" }, config: { pools: [{ name: "arm" }] } }, "Pool arm has no attribute"],
  [{ replicaCount: 2, leaderElection: { enabled: false } }, "every replica would write"],
  [{ serviceAccount: { create: false } }, "Set serviceAccount.name"],
  [{ cronJob: { enabled: true }, serviceMonitor: { enabled: true } }, "serviceMonitor needs the Deployment"],
  [{ extraArgs: ["--gitlab-token=secret"] }, "Give the token through gitlab.existingSecret"],
  [{ prometheusRule: { enabled: true, disabled: ["AtMaximum"] } }, "names AtMaximum, which is none of"],
  [{ controlConfigMap: { name: "terrascaler" } }, "the chart's own ConfigMap"],
  [{ statusConfigMap: { name: "terrascaler" } }, "the chart's own ConfigMap"],
  [{ scaling: { maxTotalUnreadyPercentage: 101 } }, "/scaling/maxTotalUnreadyPercentage"],
  [{ replicas: 2 }, "'replicas' not allowed"],
  [{ gitlab: { baseURL: "https://git.example.com" } }, "'baseURL' not allowed"],
  [{ config: { scaleDown: { enable: true } } }, "'enable' not allowed"],
  [{ config: { scaleDown: { enabled: "false" } } }, "/config/scaleDown/enabled"],
  [{ scaling: { cooldown: 300 } }, "/scaling/cooldown"],
])("refuses %j", (values, message) => {
  expect(() => render(values)).toThrow(message);
});

it.each(["1.25.0", "v1.30.4-gke.1", "v1.25.16-eks-a5ec690", "v1.28.3+rke2r1"])(
  "accepts Kubernetes %s",
  (version) => {
    expect(find(render({}, `--kube-version=${version}`), "Deployment").metadata.name).toBe("terrascaler");
  },
);

it("refuses Kubernetes 1.24", () => {
  expect(() => render({}, "--kube-version=v1.24.17-gke.1")).toThrow("kubeVersion");
});

it("lets the pods reach DNS, on OpenShift too", () => {
  const [{ ports }] = find(render({ networkPolicy: { enabled: true } }), "NetworkPolicy").spec.egress;
  const allowed = ports.map(({ port, protocol }: Json) => `${port}/${protocol}`);
  expect(allowed).toEqual(expect.arrayContaining(["53/UDP", "53/TCP", "5353/UDP", "5353/TCP"]));
});

it.each([
  [{ priorityClassName: "system-node-critical" }, NAMESPACE, true],
  [{ priorityClassName: "system-node-critical" }, "kube-system", false],
  [{ priorityClassName: "system-node-critical", priorityClassQuota: false }, NAMESPACE, false],
  [{ priorityClassName: "platform" }, NAMESPACE, false],
])("with %j in %s, creating a quota is %s", (values, namespace, isCreated) => {
  expect(render(values, `--namespace=${namespace}`).some(({ kind }) => kind === "ResourceQuota")).toBe(
    isCreated,
  );
});

describe("rights", () => {
  const granted = (values: Json, roleKind: string) =>
    render(values)
      .filter(({ kind }) => kind === roleKind)
      .flatMap(({ rules }) => rules)
      .flatMap(({ apiGroups, resources, verbs, resourceNames = [] }) =>
        resources.map((name: string) => [verbs, `${apiGroups}/${name}`, ...resourceNames].join(" ")),
      )
      .sort();
  const always = [...RESOURCES.map(({ group, name }) => `list,watch ${group}/${name}`), "create /events"];

  it.each([{}, { config: { scaleDown: { enabled: false, deleteNodes: true } } }])(
    "are to read, and to explain, with %j",
    (values) => {
      expect(granted(values, "ClusterRole")).toEqual(always.toSorted());
    },
  );

  it("include cordon and eviction with scale-down", () => {
    expect(granted({ config: { scaleDown: { enabled: true } } }, "ClusterRole")).toEqual(
      [...always, "patch /nodes", "create /pods/eviction"].sort(),
    );
  });

  it("include deleting nodes only when scale-down is to do that", () => {
    expect(granted({ config: { scaleDown: { enabled: true, deleteNodes: true } } }, "ClusterRole")).toEqual(
      [...always, "patch /nodes", "create /pods/eviction", "delete /nodes"].sort(),
    );
  });

  it.each([{ leaderElection: { enabled: false } }, { cronJob: { enabled: true } }])(
    "cover the status ConfigMap with %j",
    (values) => {
      expect(granted(values, "Role")).toEqual([
        "create /configmaps",
        "get,list,update /configmaps terrascaler-status terrascaler-control",
      ]);
      expect(find(render(values), "RoleBinding").roleRef.name).toBe("terrascaler");
    },
  );

  it("cover one Lease, and only for an election", () => {
    const statusConfigMap = { enabled: false };
    expect(granted({ statusConfigMap, leaderElection: { leaseName: "mine" } }, "Role")).toEqual([
      "create coordination.k8s.io/leases",
      "get,update coordination.k8s.io/leases mine",
    ]);
    expect(granted({ statusConfigMap, leaderElection: { enabled: false } }, "Role")).toEqual([]);
  });

  it("are none when another cluster is scaled", () => {
    const objects = render({ kubeconfig: { existingSecret: "guest" } });
    expect(objects.filter(({ kind }) => kind.includes("Role"))).toEqual([]);
    expect(podTemplate(objects).spec.automountServiceAccountToken).toBe(false);
  });
});

describe("the pod", () => {
  it("restarts for a new config, but not for a new token", () => {
    const template = (maxNodesTotal: number, token: string) =>
      podTemplate(render({ config: { limits: { maxNodesTotal } }, gitlab: { token } }));
    const before = template(5, "old");
    expect(template(6, "old")).not.toEqual(before);
    expect(template(5, "new")).toEqual(before);
  });

  it("takes the usual settings", () => {
    const placement = {
      priorityClassName: "system-cluster-critical",
      tolerations: [{ operator: "Exists" }],
      affinity: { nodeAffinity: {} },
      topologySpreadConstraints: [{ maxSkew: 1 }],
      imagePullSecrets: [{ name: "pull" }],
    };
    const { metadata, spec } = podTemplate(
      render({
        ...placement,
        image: { repository: "registry.example.com/terrascaler", digest: "sha256:abc" },
        commonLabels: { team: "platform" },
        podLabels: { tier: "system", "app.kubernetes.io/name": "breaks-the-selector" },
        podAnnotations: { note: "kept" },
        extraVolumes: [{ name: "scratch", emptyDir: {} }],
        extraVolumeMounts: [{ name: "scratch", mountPath: "/scratch" }],
        livenessProbe: null,
      }),
    );
    expect(metadata).toMatchObject({
      labels: { team: "platform", tier: "system", "app.kubernetes.io/name": "terrascaler" },
      annotations: { note: "kept" },
    });
    expect(spec).toMatchObject({
      ...placement,
      enableServiceLinks: false,
      volumes: [{ name: "token" }, { name: "scratch" }],
      containers: [
        {
          image: "registry.example.com/terrascaler@sha256:abc",
          volumeMounts: [{ name: "token" }, { name: "scratch" }],
        },
      ],
    });
    expect(spec.containers[0]).not.toHaveProperty("livenessProbe");
  });
});

describe("monitoring", () => {
  const rulesOf = (settings: Json): Json[] =>
    find(render({ prometheusRule: { enabled: true, ...settings } }), "PrometheusRule").spec.groups[0].rules;

  it("is opt-in", () => {
    expect(
      render({}, "--skip-tests")
        .map(({ kind }) => kind)
        .sort()
        .join(" "),
    ).toBe("ClusterRole ClusterRoleBinding Deployment Role RoleBinding Secret Service ServiceAccount");
  });

  it("scrapes the Service", () => {
    const objects = render({ serviceMonitor: { enabled: true, labels: { release: "stack" } } });
    const [monitor, service] = [find(objects, "ServiceMonitor"), find(objects, "Service")];
    expect(monitor.metadata.labels.release).toBe("stack");
    expect(service.metadata.labels).toMatchObject(monitor.spec.selector.matchLabels);
    expect(monitor.spec.endpoints).toMatchObject([{ port: service.spec.ports[0].name, interval: "30s" }]);
  });

  it("confines the alerts to this release", () => {
    const scope = `job="terrascaler",namespace="${NAMESPACE}"`;
    const rules = rulesOf({});
    expect(rules).toEqual(alerts.map((rule) => ({ ...rule, expr: expect.any(String) })));
    for (const { expr } of rules) expect(expr.split(`{${scope}`).length).toBe(expr.split("{").length);
  });

  it("drops, labels and links alerts as asked", () => {
    const rules = rulesOf({
      disabled: ["TerrascalerAbsent"],
      selector: 'app="scaler"',
      alertLabels: { team: "platform", severity: "page" },
      grafanaUrl: "https://grafana.example.com/",
      runbookUrl: "https://wiki.example.com/alerts",
    });
    expect(rules.map(({ alert }) => alert)).toEqual(alerts.slice(1).map(({ alert }) => alert));
    for (const { alert, expr, labels, annotations } of rules) {
      expect(expr).toContain('{app="scaler"');
      expect(annotations.runbook_url).toBe(`https://wiki.example.com/alerts#${alert.toLowerCase()}`);
      expect(labels).toEqual({ team: "platform", severity: "page" });
      expect(annotations.dashboard_url).toContain("https://grafana.example.com/d/terrascaler?");
    }
  });

  it("ships the dashboard unchanged", () => {
    const { metadata, data } = find(
      render({ dashboard: { enabled: true, namespace: "grafana" } }),
      "ConfigMap",
    );
    expect(metadata).toMatchObject({ namespace: "grafana", labels: { grafana_dashboard: "1" } });
    expect(JSON.parse(data["terrascaler.json"])).toEqual(dashboard);
  });
});
