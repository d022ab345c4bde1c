#!/bin/sh
# Looks users up through the STS endpoint of a server that was started with
# --auth-mode SAML_SP --token-service. It needs a JDK and Debian's libwss4j-java.
#
#   SOUK_USER=administrator SOUK_PASSWORD=... examples/java/run-sts.sh administrator
set -eu

build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT
jars=/usr/share/java
wss4j=${WSS4J_CLASSPATH:-$jars/wss4j.jar:$jars/xmlsec.jar:$jars/commons-logging.jar:$jars/commons-codec.jar:$jars/slf4j-api.jar:$jars/slf4j-nop.jar}

keytool -importcert -noprompt -file "${SOUK_CA_FILE:-souk-data/certs/ca.pem}" -keystore "$build/trust.p12" -storepass changeit 2>/dev/null
java -XX:TieredStopAtLevel=1 -Djavax.net.ssl.trustStore="$build/trust.p12" -Djavax.net.ssl.trustStorePassword=changeit \
    -cp "$wss4j" "$(dirname "$0")/SymmetricCall.java" "$@"
