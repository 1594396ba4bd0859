// How a team's CI shows an apply in GitLab. Each gives a function that moves the apply on to a status,
// with the job's log.
const ENDED = ["success", "failed", "canceled"];

function inPipeline({ gitlab }, sha, shown) {
  const { id } = gitlab.addPipeline({ sha, status: "created" });
  return (status, log) => gitlab.setPipelineStatus(id, ...shown(status, log));
}

function oneJob(world, sha) {
  return inPipeline(world, sha, (status, log) => [status, [{ name: "apply", status, log }]]);
}

/** A job after the apply can turn the pipeline red, and a failure that is allowed leaves it green. */
function misleadingColour(world, sha) {
  const colour = world.random.pick(["success", "failed"]);
  return inPipeline(world, sha, (status, log) => {
    const hasEnded = ENDED.includes(status);
    const notify = { name: "notify", status: hasEnded ? colour : "created" };
    return [hasEnded ? colour : status, [{ name: "terraform", status, log }, notify]];
  });
}

/** With `--apply-job`, it does not matter what the other jobs of the order's own pipeline do. */
function monorepo(world, sha) {
  const others = [
    { name: "apply:dns", status: world.random.pick(["success", "failed"]) },
    { name: "deploy:docs", status: "manual" },
  ];
  return inPipeline(world, sha, (status, log) => [
    status,
    [{ name: "apply:cluster", status, log }, ...others],
  ]);
}

function stackPerPipeline(world, sha) {
  return inPipeline(world, sha, (status, log) => [status, [{ name: "apply:cluster", status, log }]]);
}

/** The parent is green as soon as the child exists. */
function childPipeline({ gitlab }, sha) {
  const downstream = gitlab.addPipeline({ sha, status: "created", source: "parent_pipeline" });
  gitlab.addPipeline({ sha, status: "success", jobs: [{ name: "cluster", status: "success", downstream }] });
  return (status, log) => gitlab.setPipelineStatus(downstream.id, status, [{ name: "apply", status, log }]);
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

const JOBS = { isGitLabCi: true, showsJobs: true };

export const WORKFLOWS = [
  {
    name: "pipelines that show no job",
    show: (world, sha) => inPipeline(world, sha, (status) => [status]),
    isGitLabCi: true,
  },
  { name: "one apply job", show: oneJob, ...JOBS },
  { name: "a misleading colour", show: misleadingColour, ...JOBS },
  { name: "a monorepo", show: monorepo, ...JOBS, applyJob: "apply:cluster" },
  { name: "a pipeline for each stack", show: stackPerPipeline, ...JOBS },
  { name: "a child pipeline", show: childPipeline, ...JOBS },
  { name: "Atlantis", show: commitStatus, appliesRequests: true },
  { name: "no CI/CD", show: () => () => {}, hasNoCi: true },
];
