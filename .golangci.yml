version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - misspell
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      # The import directions of docs/architecture.md. Tests may cross them to run a whole pipeline.
      rules:
        codec:
          files: ["**/codec/**", "!$test"]
          list-mode: lax
          allow: [github.com/mac-archiver/mac-archiver/codec]
          deny:
            - {pkg: github.com/mac-archiver/mac-archiver, desc: codec knows nothing of mail or disks}
        catalog:
          files: ["**/catalog/**", "!$test"]
          list-mode: lax
          allow: [github.com/mac-archiver/mac-archiver/codec, github.com/mac-archiver/mac-archiver/catalog]
          deny:
            - {pkg: github.com/mac-archiver/mac-archiver, desc: catalog builds on codec alone}
        extract:
          files: ["**/extract/**", "!$test"]
          deny:
            - {pkg: github.com/mac-archiver/mac-archiver/imapsync, desc: extract sees IMAP only as a Source}
            - {pkg: github.com/mac-archiver/mac-archiver/reports, desc: data flows from extract to reports}
        imapsync:
          files: ["**/imapsync/**", "!$test"]
          deny:
            - {pkg: github.com/mac-archiver/mac-archiver/codec, desc: decoding is extract's job}
            - {pkg: github.com/mac-archiver/mac-archiver/reports, desc: data flows from imapsync to reports}
        reports:
          files: ["**/reports/**", "!$test"]
          deny:
            - {pkg: github.com/mac-archiver/mac-archiver/extract, desc: reports read the archive only}
            - {pkg: github.com/mac-archiver/mac-archiver/imapsync, desc: reports read the archive only}
        imap-client:
          files: ["$all", "!**/imapsync/**", "!$test"]
          deny:
            - {pkg: github.com/emersion/go-imap/v2/imapclient, desc: only imapsync speaks IMAP}
        sql:
          files: ["$all", "!**/catalog/**", "!$test"]
          deny:
            - {pkg: database/sql, desc: all SQL lives in catalog}
  exclusions:
    presets: [std-error-handling]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
run:
  allow-parallel-runners: true
