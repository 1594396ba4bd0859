// How a team's CI shows an apply in GitLab. Each gives a function that moves the apply on to a status.
const ENDED = ["success", "failed", "canceled"];

function inPipeline({ gitlab }, sha, shown) {
  const { id } = gitlab.addPipeline({ sha, status: "created" });
  return (status) => gitlab.setPipelineStatus(id, ...shown(status));
}

function oneJob(world, sha) {
  return inPipeline(world, sha, (status) => [status, [{ name: "apply", status }]]);
}

/** A job after the apply can turn the pipeline red, and a failure that is allowed leaves it green. */
function misleadingColour(world, sha) {
  const colour = world.random.pick(["success", "failed"]);
  return inPipeline(world, sha, (status) => {
    const hasEnded = ENDED.includes(status);
    const notify = { name: "notify", status: hasEnded ? colour : "created" };
    return [hasEnded ? colour : status, [{ name: "terraform", status }, notify]];
  });
}

/** With `--apply-job`, it does not matter what the other jobs of the order's own pipeline do. */
function monorepo(world, sha) {
  const others = [
    { name: "apply:dns", status: world.random.pick(["success", "failed"]) },
    { name: "deploy:docs", status: "manual" },
  ];
  return inPipeline(world, sha, (status) => [status, [{ name: "apply:cluster", status }, ...others]]);
}

function stackPerPipeline(world, sha) {
  return inPipeline(world, sha, (status) => [status, [{ name: "apply:cluster", status }]]);
}

/** The parent is green as soon as the child exists. */
function childPipeline({ gitlab }, sha) {
  const downstream = gitlab.addPipeline({ sha, status: "created", source: "parent_pipeline" });
  gitlab.addPipeline({ sha, status: "success", jobs: [{ name: "cluster", status: "success", downstream }] });
  return (status) => gitlab.setPipelineStatus(downstream.id, status, [{ name: "apply", status }]);
}

export function commitStatus({ gitlab }, sha, ref = undefined) {
  return (status) =>
    gitlab.reportStatus({
      sha,
      ref,
      name: "atlantis/apply",
      status: status.replace("waiting_for_resource", "pending"),
    });
}

export const WORKFLOWS = [
  { name: "pipelines that show no job", show: (world, sha) => inPipeline(world, sha, (status) => [status]) },
  { name: "one apply job", show: oneJob, hasOtherStacks: true },
  { name: "a misleading colour", show: misleadingColour, hasOtherStacks: true },
  { name: "a monorepo", show: monorepo, hasOtherStacks: true, applyJob: "apply:cluster" },
  { name: "a pipeline for each stack", show: stackPerPipeline, hasOtherStacks: true },
  { name: "a child pipeline", show: childPipeline, hasOtherStacks: true },
  { name: "Atlantis", show: commitStatus, appliesRequests: true },
  { name: "no CI/CD", show: () => () => {}, hasNoCi: true },
];
