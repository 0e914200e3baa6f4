# Works through a list of accounts once, with one shard for each index. See docs/many-mailboxes.md.
apiVersion: batch/v1
kind: Job
metadata:
  name: mac-archiver
spec:
  completionMode: Indexed
  # The number after the slash in --shard must equal completions.
  completions: 16
  parallelism: 4
  backoffLimitPerIndex: 10
  podFailurePolicy:
    rules:
      # An eviction costs no attempt.
      - action: Ignore
        onPodConditions:
          - {type: DisruptionTarget, status: "True"}
      # Failed, wrong usage, login refused: a person must look.
      - action: FailIndex
        onExitCodes: {containerName: batch, operator: In, values: [1, 2, 77]}
      # Try later, or interrupted. After 3, another attempt ends with 0 unless messages are still missing.
      - action: Count
        onExitCodes: {containerName: batch, operator: In, values: [3, 75, 130]}
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: batch
          image: registry.example.org/mac-archiver:0.1.0
          args:
            - batch
            - /secrets/accounts.csv
            - --shard=$(JOB_COMPLETION_INDEX)/16
            - --archive=/archives/accounts
            - --auth-user=admin
            - --password-file=/secrets/password
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: secrets, mountPath: /secrets, readOnly: true}
            - {name: archives, mountPath: /archives}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: secrets
          secret: {secretName: mac-archiver, defaultMode: 288} # 0440
        - name: archives
          persistentVolumeClaim: {claimName: mac-archiver}
        - name: scratch
          emptyDir: {}
