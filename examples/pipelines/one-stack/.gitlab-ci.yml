# Plans each merge request and applies the default branch, for Terraform files at the repository's root.
# They need an empty `backend "http" {}` block, as GitLab keeps the state.
#
# Commit the guard as .gitlab/terrascaler-guard.mjs. Terrascaler's docs/guard.md says where to get it.
# Start Terrascaler with --pipeline-guard --apply-job=apply.
#
# After the first pipeline, make the applies run oldest first. Only the API can set that:
#   glab api --method PUT projects/:id/resource_groups/cluster --field process_mode=oldest_first

# Otherwise a newer commit cancels an apply that still waits for its turn.
workflow:
  auto_cancel:
    on_new_commit: none

default:
  image:
    name: hashicorp/terraform:1.15
    entrypoint: [""]
  before_script:
    - terraform init -input=false

variables:
  TF_IN_AUTOMATION: "true"
  TF_HTTP_ADDRESS: $CI_API_V4_URL/projects/$CI_PROJECT_ID/terraform/state/cluster
  TF_HTTP_LOCK_ADDRESS: $TF_HTTP_ADDRESS/lock
  TF_HTTP_LOCK_METHOD: POST
  TF_HTTP_UNLOCK_ADDRESS: $TF_HTTP_ADDRESS/lock
  TF_HTTP_UNLOCK_METHOD: DELETE
  TF_HTTP_USERNAME: gitlab-ci-token
  TF_HTTP_PASSWORD: $CI_JOB_TOKEN

plan:
  stage: test
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  script:
    - terraform plan -input=false -lock=false

apply:
  stage: deploy
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  # One apply runs at a time, and a newer pipeline never cancels one that has begun.
  resource_group: cluster
  interruptible: false
  # The guard exits with 4 when a newer commit's pipeline applies this stack.
  allow_failure:
    exit_codes: [4]
  script:
    - command -v node || apk add --no-cache nodejs || exit 1
    # The plan is made here, so that it cannot go stale while the job waits. It holds secrets: keep no artifact.
    - terraform plan -input=false -lock-timeout=10m -out=tfplan
    - terraform show -json tfplan | node .gitlab/terrascaler-guard.mjs - || exit $?
    - terraform apply -input=false -lock-timeout=10m tfplan
