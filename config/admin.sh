# Shell functions for administering Mithril with curl and jq. docs/administration.md shows how to use them.
# They need URL, PRIVATE_URL, SERVICE_KEY and the ADMIN_* values that `mithril bootstrap` prints.
# shellcheck shell=bash

# json BODY: prints the JSON, with each $NAME in it replaced by that shell variable as a properly quoted string.
json() (
    filter=$1
    for name in $(grep -oE '[$][A-Z_][A-Z0-9_]*' <<<"$1" | tr -d '$'); do
        export "$name=${!name:?is empty, so an earlier step has failed}"
        filter="env.$name as \$$name | $filter"
    done
    jq --null-input "$filter"
)

# call METHOD URL [BODY [HEADER...]]: prints a successful reply. Anything else goes to standard error, and fails.
call() {
    local method=$1 url=$2 body=() text='' reply
    # An empty filter counts as none, so a call that lost an id would reach more records than it should.
    case ${url#*://} in *//* | */ | *= | *=\&*)
        echo "A variable in the URL is empty, so an earlier step has failed." >&2
        return 1
    esac
    if [ -n "${3:-}" ]; then
        text=$(json "$3") || return
        body=(--data-binary @-)
    fi
    # Headers and the body go through pipes, where other users of the machine cannot see them.
    if reply=$(curl --silent --show-error --fail-with-body --request "$method" "$url" "${body[@]}" \
        --header @<(printf '%s\n' 'Content-Type: application/json' "${@:4}") <<<"$text"); then
        printf '%s' "${reply:+$reply$'\n'}"
    else
        printf '%s' "${reply:+$reply$'\n'}" >&2
        return 1
    fi
}

# field FILTER: prints a part of the reply that is piped in. Fails if there was no reply, or it has no such part.
field() {
    local reply
    reply=$(cat)
    # Not jq's `//`, which takes false for nothing.
    [ -n "$reply" ] && jq --raw-output --compact-output \
        "[($1) | values] | if . == [] then error(\"the reply has no such field\") else .[] end" <<<"$reply"
}

# log_in [CODE]: logs in as the administrator, and keeps the token for `admin`. If a second factor's code is needed and
# not given, asks for it. If the administrator must enrol a factor, sets an authenticator app up.
# shellcheck disable=SC2016 # `json` fills the variables in.
log_in() {
    local reply step CODE=${1:-}
    ADMIN_TOKEN=
    reply=$(call POST "$URL/auth/login" '{"token": {"grant_type": "password", "email": $ADMIN_EMAIL,
        "password": $ADMIN_PASSWORD, "client_id": $ADMIN_CLIENT_ID, "scope": $ADMIN_SCOPE}}') || return
    while step=$(field .urgent.next_step <<<"$reply") || return; [ "$step" != REQUEST_APPS ]; do
        if [ "$step" != REQUEST_FACTOR ] && [ -z "$CODE" ]; then
            read -rp 'Code: ' CODE
            [ -n "$CODE" ] || { echo 'This login needs a code. Type it, or run: log_in CODE' >&2; return 1; }
        fi
        case $step in
            REQUEST_OTP) set -- auth/login '{"token": {"grant_type": "authorize_2fa_access_token", "otp": $CODE}}' ;;
            REQUEST_FACTOR) set -- oauth/users/actions/init_factor '{"type": "TOTP"}'; CODE= ;;
            *) set -- oauth/users/actions/approve_factor '{"otp": $CODE, "with_recovery_codes": true}' ;;
        esac
        reply=$(call POST "$URL/$1" "$2" "Authorization: Bearer $(field .data.value <<<"$reply")") || return
        jq --raw-output '.urgent |
            (.otpauth_uri | values | "Enter this key in your authenticator app: " + capture("secret=(?<key>\\w+)").key),
            (.recovery_codes | values | "Keep these recovery codes. Each stands in for the app once.", .[])' <<<"$reply" >&2
    done
    ADMIN_TOKEN=$(field .data.value <<<"$reply")
}

# admin METHOD PATH [BODY]: calls /admin/PATH on the public listener. The audit trail names the administrator.
admin() { call "$1" "$URL/admin/$2" "${3:-}" "Authorization: Bearer ${ADMIN_TOKEN:-}"; }

# service METHOD PATH [BODY]: the same on the private listener, with the service key.
service() { call "$1" "$PRIVATE_URL/admin/$2" "${3:-}" "X-Service-Key: $SERVICE_KEY"; }

# try_key KEY: prints "valid" if Mithril accepts this API key, or else its reason. Fails if it gave no answer.
try_key() {
    local key
    # An imported key may hold any character.
    key=$(jq --raw-input --raw-output @uri <<<"${1:?}") || return
    curl --silent --show-error --config - <<<"url = \"$PRIVATE_URL/admin/api_key/$key/verify\"" |
        field 'if .meta.code == 200 then "valid" else .error.reason end'
}
