{{- if not .Values.cronJob.enabled }}
apiVersion: v1
kind: Pod
metadata:
  name: {{ include "terrascaler.fullname" . }}-test
  namespace: {{ quote .Release.Namespace }}
  labels:
    {{- /* Another component, or the Service would select this pod too. */}}
    {{- set (include "terrascaler.labels" . | fromYaml) "app.kubernetes.io/component" "test" | toYaml | nindent 4 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  restartPolicy: Never
  automountServiceAccountToken: false
  enableServiceLinks: false
  {{- include "terrascaler.podSettings" . | nindent 2 }}
  containers:
    - name: test
      {{- include "terrascaler.containerSettings" . | nindent 6 }}
      command:
        - node
        - --input-type=module
        - --eval
        - |
          const answer = await fetch(process.argv[1], { signal: AbortSignal.timeout(30000) });
          const isWell = /^terrascaler_last_check_success 1$/m.test(await answer.text());
          console.log(isWell ? "The last check succeeded." : "The last check did not succeed; see the operator's log.");
          process.exitCode = isWell ? 0 : 1;
      args:
        - http://{{ include "terrascaler.fullname" . }}:{{ int .Values.metrics.port }}/metrics
{{- end }}
