#!/bin/sh
# Generates a JAX-WS client from a running server and reads subscriptions with it.
# It needs a JDK and Debian's jaxws.
#
#   SOUK_USER=customer SOUK_PASSWORD=... examples/java/run.sh team-notes
#   SOUK_KEYSTORE=keystore.p12 SOUK_KEYSTORE_PASSWORD=... examples/java/run.sh team-notes
set -eu

build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT
jaxws=${JAXWS_CLASSPATH:-/usr/share/java/jaxws-rt.jar:/usr/share/java/jaxws-api.jar:/usr/share/java/jaxb-api.jar:/usr/share/java/jws-api.jar}

keytool -importcert -noprompt -file "${SOUK_CA_FILE:-souk-data/certs/ca.pem}" -keystore "$build/trust.p12" -storepass changeit 2>/dev/null
options="-XX:TieredStopAtLevel=1 -Djavax.net.ssl.trustStore=$build/trust.p12 -Djavax.net.ssl.trustStorePassword=changeit"
kind=BASIC
if [ -n "${SOUK_KEYSTORE:-}" ]; then
    kind=CLIENTCERT
    options="$options -Djavax.net.ssl.keyStore=$SOUK_KEYSTORE -Djavax.net.ssl.keyStorePassword=$SOUK_KEYSTORE_PASSWORD"
fi
wsdl="${SOUK_SERVER:-https://127.0.0.1:8081}/SubscriptionService/$kind?wsdl"

WSIMPORT_OPTS=$options wsimport -quiet -Xnocompile -d "$build" "$wsdl"
javac -J-XX:TieredStopAtLevel=1 -nowarn -proc:none -cp "$jaxws:$build" -d "$build" "$build"/org/oscm/xsd/*.java "$(dirname "$0")/ReadSubscription.java"
# shellcheck disable=SC2086
java $options -Dsouk.wsdl="$wsdl" -cp "$jaxws:$build" ReadSubscription "$@"
