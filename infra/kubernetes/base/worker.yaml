apiVersion: apps/v1
kind: Deployment
metadata:
  name: isofront-worker
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: isofront-worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: isofront-worker }
    spec:
      automountServiceAccountToken: false
      # Service links would add variables named ISOFRONT_*.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 3600
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      volumes:
        - { name: scratch, emptyDir: {} }
      containers:
        - name: isofront
          image: isofront
          envFrom:
            - configMapRef: { name: isofront }
            - secretRef: { name: isofront-stores }
          volumeMounts:
            - { name: scratch, mountPath: /scratch }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          args: [worker, --no-gpu]
          env:
            - { name: ISOFRONT_THREADS, value: "4" }
            - { name: ISOFRONT_DRAIN_SECONDS, value: "3570" }
          resources:
            requests: { cpu: "4", memory: 14Gi }
            limits: { memory: 14Gi }
