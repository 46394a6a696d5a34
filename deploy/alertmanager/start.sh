#!/bin/sh
# Alertmanager reads no variables, and a webhook's address is often a secret that git should not hold.
set -eu
config=/tmp/alertmanager.yml
cat /etc/alertmanager/alertmanager.yml >"$config"
if [ -n "${TRAPLINE_ALERT_WEBHOOK:-}" ]; then
  printf '\n    webhook_configs:\n      - url: "%s"\n' "$TRAPLINE_ALERT_WEBHOOK" >>"$config"
elif ! grep -q '^ *[a-z0-9]*_configs:' "$config"; then
  echo "TRAPLINE_ALERT_WEBHOOK is not set, so alerts reach nobody" >&2
fi
exec alertmanager --config.file="$config" "$@"
