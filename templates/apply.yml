# A GitLab CI/CD component that plans one stack in merge requests, and applies it behind the guard on the
# default branch. GitLab looks for components in templates/. docs/guard.md says how to include it.
spec:
  inputs:
    name:
      description: Names the jobs plan:NAME and apply:NAME, the resource group, and the state in GitLab
      default: cluster
      regex: ^[\w-]+$
    directory:
      description: The stack's folder, such as stacks/cluster
      default: "."
      regex: ^(\.|[^./].*[^/]|[^./])$
    modules:
      description: Another folder whose changes apply this stack too
      default: modules
      regex: ^([^./].*[^/]|[^./])$
    tool:
      description: The program that plans and applies
      default: terraform
      options: [terraform, tofu, terragrunt]
    image:
      description: Has the tool and git, and either Node 20 or later, or apk to install it
      default: hashicorp/terraform:1.15
    stage:
      description: The stage of both jobs
      default: deploy
    guard:
      description: Where the repository has the guard's file
      default: .gitlab/terrascaler-guard.mjs
    guard_flags:
      description: Flags for the guard, as in a shell, such as --allow 'local_file.inventory'
      default: ""
---
# Otherwise a newer commit cancels an apply that still waits for its turn.
workflow:
  auto_cancel:
    on_new_commit: none

".stack:$[[ inputs.name ]]":
  stage: $[[ inputs.stage ]]
  image:
    name: $[[ inputs.image ]]
    entrypoint: [""]
  variables:
    STACK_DIRECTORY: $[[ inputs.directory ]]
    TF_IN_AUTOMATION: "true"
    TF_HTTP_ADDRESS: $CI_API_V4_URL/projects/$CI_PROJECT_ID/terraform/state/$[[ inputs.name ]]
    TF_HTTP_LOCK_ADDRESS: $TF_HTTP_ADDRESS/lock
    TF_HTTP_LOCK_METHOD: POST
    TF_HTTP_UNLOCK_ADDRESS: $TF_HTTP_ADDRESS/lock
    TF_HTTP_UNLOCK_METHOD: DELETE
    TF_HTTP_USERNAME: gitlab-ci-token
    TF_HTTP_PASSWORD: $CI_JOB_TOKEN

"plan:$[[ inputs.name ]]":
  extends: ".stack:$[[ inputs.name ]]"
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event" && $STACK_DIRECTORY == "."
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
      changes: ["$[[ inputs.directory ]]/**/*", "$[[ inputs.modules ]]/**/*"]
  script:
    - cd "$CI_PROJECT_DIR/$STACK_DIRECTORY"
    - $[[ inputs.tool ]] init -input=false
    - $[[ inputs.tool ]] plan -input=false -lock=false

"apply:$[[ inputs.name ]]":
  extends: ".stack:$[[ inputs.name ]]"
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH && $STACK_DIRECTORY == "."
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
      changes: ["$[[ inputs.directory ]]/**/*", "$[[ inputs.modules ]]/**/*"]
  resource_group: $[[ inputs.name ]]
  interruptible: false
  # The guard exits with 4 when a newer commit's pipeline applies this stack.
  allow_failure:
    exit_codes: [4]
  script:
    - command -v node || apk add --no-cache nodejs || exit 1
    - cd "$CI_PROJECT_DIR/$STACK_DIRECTORY"
    - modules="$CI_PROJECT_DIR/$[[ inputs.modules ]]"
    - test -e "$modules" || modules=.
    - $[[ inputs.tool ]] init -input=false
    # The plan is made here, so that it cannot go stale while the job waits. It holds secrets: keep no artifact.
    - $[[ inputs.tool ]] plan -input=false -lock-timeout=10m -out=tfplan
    - |
      $[[ inputs.tool ]] show -json tfplan |
        node "$CI_PROJECT_DIR/$[[ inputs.guard ]]" - --path . --path "$modules" $[[ inputs.guard_flags ]] || exit $?
    - $[[ inputs.tool ]] apply -input=false -lock-timeout=10m tfplan
