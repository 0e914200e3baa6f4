#!/usr/bin/env bash
# Builds a tarball, a .deb and their checksums for this machine's architecture: deploy/package.sh [FOLDER]
#
# FOLDER is dist/ in the checkout unless named. VERSION replaces the version in the source, and MAINTAINER
# the last commit's author. It needs Go, a C compiler, git, GNU tar and dpkg-deb.
set -euo pipefail
umask 022

checkout=$(cd "$(dirname "$0")/.." && pwd)
out=$(realpath -m "${1:-$checkout/dist}")
cd "$checkout"

commit=$(git rev-parse HEAD)
[[ -z $(git status --porcelain --untracked-files=no) ]] || commit+=-modified
# Every date in the packages is the commit's, so that building again gives the same bytes.
export SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct)}

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
usr=$work/deb/usr
program=$usr/bin/mac-archiver
share=$usr/share
mkdir -p "$out" "$work/deb/DEBIAN" "$usr/bin" \
	"$share"/{man/man1,doc/mac-archiver/deploy,bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d}

CGO_ENABLED=1 go build -trimpath -buildvcs=false -o "$program" \
	-ldflags "-s -w -X main.commit=$commit ${VERSION:+-X main.version=$VERSION}" ./cmd/mac-archiver
read -r _ _ version _ < <("$program" --version)

go run ./internal/manual -program "$program" -man "$share/man/man1"
gzip -9n "$share"/man/man1/*
"$program" completion bash >"$share/bash-completion/completions/mac-archiver"
"$program" completion zsh >"$share/zsh/vendor-completions/_mac-archiver"
"$program" completion fish >"$share/fish/vendor_completions.d/mac-archiver.fish"
cp -R README.md docs "$share/doc/mac-archiver"
cp -R deploy/{cron,systemd,slurm} "$share/doc/mac-archiver/deploy"
install -D -m 644 -t "$share/doc/mac-archiver/deploy/kubernetes" deploy/kubernetes/*.yaml
chmod -R u=rwX,go=rX "$work/deb"
find "$work/deb" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +

name=mac-archiver-$version-$(go env GOOS)-$(go env GOARCH)
tar -C "$work/deb" --transform "s|^usr|$name|" --sort=name --owner=0 --group=0 --numeric-owner -cf - usr |
	gzip -n >"$out/$name.tar.gz"

architecture=$(dpkg --print-architecture)
libc=$(grep -aoE 'GLIBC_2\.[0-9]+' "$program" | sort -V | tail -n 1)
cat >"$work/deb/DEBIAN/control" <<END
Package: mac-archiver
Version: $version
Architecture: $architecture
Maintainer: ${MAINTAINER:-$(git log -1 --format='%an <%ae>')}
Installed-Size: $(du -sk --apparent-size "$usr" | cut -f 1)
Depends: libc6 (>= ${libc#GLIBC_})
Recommends: ca-certificates
Suggests: sqlite3
Section: mail
Priority: optional
Description: rescue the Macintosh files in old mail, and migrate mailboxes
 Finds AppleSingle, AppleDouble, BinHex and MacBinary files in IMAP mailboxes
 and local mail stores, checks them, and archives both forks and all metadata.
END
(cd "$work/deb" && find usr -type f -print0 | LC_ALL=C sort -z | xargs -0 md5sum >DEBIAN/md5sums)
deb=mac-archiver_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zgzip --build "$work/deb" "$out/$deb" >/dev/null

cd "$out"
sha256sum "$name.tar.gz" "$deb" | tee SHA256SUMS
