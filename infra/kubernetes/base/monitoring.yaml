apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: isofront
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: isofront-gateway }
  endpoints:
    - port: http
      interval: 15s
      authorization:
        credentials: { name: isofront-monitor, key: key }
