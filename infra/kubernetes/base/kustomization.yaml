apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - gateway.yaml
  - worker.yaml
  - scaling.yaml
  - monitoring.yaml
configMapGenerator:
  - name: isofront
    literals:
      - ISOFRONT_SCRATCH=/scratch
      # The gateway's own memory says nothing of what a worker has, and there may be no worker to ask.
      - ISOFRONT_MAX_MEMORY_BYTES=12e9
generatorOptions:
  disableNameSuffixHash: true
