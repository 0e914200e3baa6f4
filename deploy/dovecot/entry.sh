#!/bin/sh
# Runs Dovecot in the foreground, as root or not, with all its state in one directory.
#
#   DOVECOT_DIR        state and mail; a user's folders are in home/USER/mail (required)
#   DOVECOT_USERS      NAME:PASSWORD, one a line (required)
#   DOVECOT_MASTER     NAME:PASSWORD of an administrator who may act for any user
#   DOVECOT_LISTEN     address to listen on (127.0.0.1)
#   DOVECOT_PORT       port for IMAP and STARTTLS (1143)
#   DOVECOT_CERT, DOVECOT_KEY, DOVECOT_TLS_PORT   PEM files that turn TLS on, and its port (1993)
#   DOVECOT_SEPARATOR, DOVECOT_PREFIX             the namespace ("/" and none)
#   DOVECOT_OAUTH_URL  tokeninfo address, to which the token is appended; turns OAuth on
#   DOVECOT_MAIL       directory of FOLDER/*.eml that the first user starts with
#   DOVECOT_LOG        log file (standard error)
#   DOVECOT_EXTRA      more settings, which override the rest
set -eu

dir=${DOVECOT_DIR:?name a directory for the mail}
users=${DOVECOT_USERS:?give NAME:PASSWORD}
PATH=$PATH:/usr/sbin

if [ "$(id -u)" = 0 ]; then
	owner=dovecot login_user=dovenull
else
	owner=$(id -un) login_user=$owner
fi
group=$(id -gn "$owner")

password_file() {
	printf '%s\n' "$1" | sed 's/:/:{PLAIN}/' >"$dir/$2"
}

load_mail() {
	mail=$dir/home/${users%%:*}/mail
	[ ! -d "$mail" ] || return 0
	count=1000000000
	(cd "$DOVECOT_MAIL" && find . -type f -name '*.eml') | sort | while IFS= read -r file; do
		folder=$(dirname "$file")
		[ "$folder" != . ] || folder=INBOX
		mkdir -p "$mail/$folder/@/cur" "$mail/$folder/@/new" "$mail/$folder/@/tmp"
		count=$((count + 1))
		cp -p "$DOVECOT_MAIL/$file" "$mail/$folder/@/cur/$count.sample:2,"
	done
}

settings() {
	cat "$(dirname "$0")/dovecot.conf"
	cat <<-END
		base_dir = $dir/run
		state_dir = $dir/state
		log_path = ${DOVECOT_LOG:-/dev/stderr}
		listen = ${DOVECOT_LISTEN:-127.0.0.1}
		default_internal_user = $owner
		default_internal_group = $group
		default_login_user = $login_user
		namespace inbox {
		  separator = ${DOVECOT_SEPARATOR:-/}
		  prefix = ${DOVECOT_PREFIX:-}
		}
		userdb {
		  driver = static
		  args = uid=$owner gid=$group home=$dir/home/%u allow_all_users=yes
		}
		passdb {
		  driver = passwd-file
		  mechanisms = plain login
		  args = $dir/users
		}
		service imap-login {
		  inet_listener imap {
		    port = ${DOVECOT_PORT:-1143}
		  }
		  inet_listener imaps {
		    port = $tls_port
		  }
		}
	END
	if [ -n "${DOVECOT_CERT:-}" ]; then
		printf 'ssl = yes\nssl_cert = <%s\nssl_key = <%s\n' "$DOVECOT_CERT" "$DOVECOT_KEY"
	else
		echo 'ssl = no'
	fi
	[ -z "${DOVECOT_MASTER:-}" ] || cat <<-END
		passdb {
		  driver = passwd-file
		  master = yes
		  args = $dir/masters
		}
	END
	[ -z "${DOVECOT_OAUTH_URL:-}" ] || cat <<-END
		auth_mechanisms = \$auth_mechanisms xoauth2 oauthbearer
		passdb {
		  driver = oauth2
		  mechanisms = xoauth2 oauthbearer
		  args = $dir/oauth2.conf
		}
	END
	printf '%s\n' "${DOVECOT_EXTRA:-}"
}

mkdir -p "$dir/home"
password_file "$users" users
[ -z "${DOVECOT_MASTER:-}" ] || password_file "$DOVECOT_MASTER" masters
[ -z "${DOVECOT_OAUTH_URL:-}" ] || printf 'tokeninfo_url = %s\n' "$DOVECOT_OAUTH_URL" >"$dir/oauth2.conf"
[ -z "${DOVECOT_MAIL:-}" ] || load_mail
[ "$(id -u)" != 0 ] || chown -R "$owner:$group" "$dir/home"
tls_port=0
[ -z "${DOVECOT_CERT:-}" ] || tls_port=${DOVECOT_TLS_PORT:-1993}
settings >"$dir/dovecot.conf"
exec dovecot -F -c "$dir/dovecot.conf"
