{{- /* What the schema cannot say in plain words. Renders nothing. */}}
{{- $gitlab := .Values.gitlab }}
{{- $problems := list }}
{{- if not $gitlab.project }}
  {{- $problems = append $problems "Set gitlab.project to the project's path or numeric id." }}
{{- end }}
{{- if not (or $gitlab.existingSecret $gitlab.token) }}
  {{- $problems = append $problems "Set gitlab.existingSecret to a Secret that holds the access token, or set gitlab.token." }}
{{- else if and $gitlab.existingSecret $gitlab.token }}
  {{- $problems = append $problems "gitlab.existingSecret and gitlab.token are both set; keep one." }}
{{- end }}
{{- range $key := list "file" "attribute" }}
  {{- if not (get $.Values.terraform $key) }}
    {{- range ($.Values.config).pools }}
      {{- if not (get . $key) }}
        {{- $problems = append $problems (printf "Pool %v has no %s; set it in config.pools, or set terraform.%s." .name $key $key) }}
      {{- end }}
    {{- else }}
      {{- $problems = append $problems (printf "Set terraform.%s, or describe the pools in config.pools." $key) }}
    {{- end }}
  {{- end }}
{{- end }}
{{- if gt (list $gitlab.ca.pem $gitlab.ca.existingConfigMap $gitlab.ca.existingSecret | compact | len) 1 }}
  {{- $problems = append $problems "gitlab.ca has more than one of pem, existingConfigMap and existingSecret; keep one." }}
{{- end }}
{{- if and (gt (int .Values.replicaCount) 1) (not .Values.leaderElection.enabled) }}
  {{- $problems = append $problems "Without an election every replica would write. Set leaderElection.enabled=true or replicaCount=1." }}
{{- end }}
{{- if not (or .Values.serviceAccount.create .Values.serviceAccount.name) }}
  {{- $problems = append $problems "Set serviceAccount.name to an existing account, or set serviceAccount.create=true." }}
{{- end }}
{{- range $key := list "serviceMonitor" "prometheusRule" "dashboard" "podDisruptionBudget" }}
  {{- if and $.Values.cronJob.enabled (get $.Values $key).enabled }}
    {{- $problems = append $problems (printf "%s needs the Deployment; turn it off, or set cronJob.enabled=false." $key) }}
  {{- end }}
{{- end }}
{{- if eq (include "terrascaler.statusConfigMapName" .) (include "terrascaler.fullname" .) }}
  {{- $problems = append $problems "statusConfigMap.name is the name of the chart's own ConfigMap; choose another." }}
{{- end }}
{{- if eq (include "terrascaler.controlConfigMapName" .) (include "terrascaler.fullname" .) }}
  {{- $problems = append $problems "controlConfigMap.name is the name of the chart's own ConfigMap; choose another." }}
{{- end }}
{{- range .Values.extraArgs }}
  {{- if regexMatch "^--?gitlab-token(=|$)" . }}
    {{- $problems = append $problems "Whoever can read pods can read extraArgs. Give the token through gitlab.existingSecret." }}
  {{- end }}
{{- end }}
{{- with $problems }}
  {{- fail (printf "\n- %s" (join "\n- " .)) }}
{{- end }}
