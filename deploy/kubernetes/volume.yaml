# The archives. The storage class must be one that several nodes can mount, and on which flock works between them.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: mac-archiver
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 100Gi}
