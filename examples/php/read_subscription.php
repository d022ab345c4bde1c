<?php
// Reads a subscription with PHP's SoapClient, and tells one fault from another.
//
//   SOUK_USER=customer SOUK_PASSWORD=... php examples/php/read_subscription.php team-notes

$server = getenv('SOUK_SERVER') ?: 'https://127.0.0.1:8081';
$client = new SoapClient("$server/SubscriptionService/BASIC?wsdl", [
    'login' => getenv('SOUK_USER'),
    'password' => getenv('SOUK_PASSWORD'),
    'stream_context' => stream_context_create(['ssl' => ['cafile' => getenv('SOUK_CA_FILE') ?: 'souk-data/certs/ca.pem']]),
    'features' => SOAP_SINGLE_ELEMENT_ARRAYS, // a list of one is still an array
    'compression' => SOAP_COMPRESSION_GZIP | 5,
    'cache_wsdl' => WSDL_CACHE_NONE,
]);
$client->__setSoapHeaders(new SoapHeader('http://com/auth/', 'auth', 'v1.9', false, 'cm.service.version'));

foreach (array_slice($argv, 1) as $id) {
    try {
        $subscription = $client->getSubscriptionDetails(['subscriptionId' => $id])->return;
        $prices = $subscription->priceModel;
        $users = count($subscription->usageLicenses ?? []);
        echo "$id: $subscription->status, $prices->pricePerPeriod $prices->currencyISOCode, $users assigned\n";
    } catch (SoapFault $fault) {
        $missing = $fault->detail->ObjectNotFoundException ?? throw $fault;
        echo "$id: $missing->messageKey ($missing->classEnum)\n";
    }
}
