apiVersion: apps/v1
kind: Deployment
metadata:
  name: isofront-gateway
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: isofront-gateway }
  template:
    metadata:
      labels: { app.kubernetes.io/name: isofront-gateway }
    spec:
      automountServiceAccountToken: false
      # Service links would add variables named ISOFRONT_*.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 55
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
          args: [gateway, --host, 0.0.0.0, --grpc-port, "50051"]
          ports:
            - { name: http, containerPort: 8080 }
            - { name: grpc, containerPort: 50051 }
          resources:
            requests: { cpu: 500m, memory: 1Gi }
            limits: { memory: 4Gi }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          lifecycle:
            # Lets the Service stop sending it requests before it stops taking them.
            preStop:
              exec: { command: [sleep, "5"] }
---
apiVersion: v1
kind: Service
metadata:
  name: isofront
  labels: { app.kubernetes.io/name: isofront-gateway }
spec:
  selector: { app.kubernetes.io/name: isofront-gateway }
  ports:
    - { name: http, port: 8080, targetPort: http }
    - { name: grpc, port: 50051, targetPort: grpc, appProtocol: kubernetes.io/h2c }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: isofront-gateway
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: isofront-gateway }
