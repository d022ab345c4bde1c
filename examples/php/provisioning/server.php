<?php
// A synchronous ProvisioningService. Run it with
//
//   PROVISIONING_PASSWORD=sesame php -S 127.0.0.1:8090 server.php
//
// and give the technical service the provisioningUrl http://127.0.0.1:8090/?wsdl,
// the provisioningUsername souk and that provisioningPassword.
//
// An instance is a JSON file in INSTANCES_DIR. Souk repeats a call whose answer
// it did not get, so every method here is safe to run twice.

declare(strict_types=1);

const WSDL = __DIR__ . '/../../../wsdl/ProvisioningService.wsdl';

final class Refusal extends Exception
{
}

final class Instances
{
    public function __construct(private string $dir)
    {
    }

    public function sendPing(object $call): string
    {
        return $call->arg;
    }

    public function saveAttributes(object $call): array
    {
        return []; // This application needs no attributes of its customers.
    }

    public function createInstance(object $call): array
    {
        $request = $call->request;
        $id = bin2hex(random_bytes(8));
        $this->save($id, [
            'organization' => $request->organizationId,
            'subscription' => $request->subscriptionId,
            'parameters' => self::values($request->parameterValue ?? []),
            'active' => true,
            'users' => [],
        ]);
        return ['instance' => ['instanceId' => $id, 'baseUrl' => "https://$id.notes.example", 'loginPath' => '/login']];
    }

    public function modifySubscription(object $call): array
    {
        $instance = $this->load($call->instanceId);
        $instance['subscription'] = $call->subscriptionId;
        // Parameters that can be set only once are not sent again.
        $instance['parameters'] = self::values($call->parameterValues ?? []) + $instance['parameters'];
        return $this->save($call->instanceId, $instance);
    }

    public function upgradeSubscription(object $call): array
    {
        return $this->change($call->instanceId, 'parameters', self::values($call->parameterValues ?? []));
    }

    public function activateInstance(object $call): array
    {
        return $this->change($call->instanceId, 'active', true);
    }

    public function deactivateInstance(object $call): array
    {
        return $this->change($call->instanceId, 'active', false);
    }

    public function createUsers(object $call): array
    {
        $this->updateUsers($call);
        $name = fn (object $user) => ['userId' => $user->userId, 'applicationUserId' => self::account($user)];
        return ['users' => array_map($name, $call->users)];
    }

    public function updateUsers(object $call): array
    {
        $accounts = $this->load($call->instanceId)['users'];
        foreach ($call->users as $user) {
            $accounts[self::account($user)] = $user->email ?? '';
        }
        return $this->change($call->instanceId, 'users', $accounts);
    }

    public function deleteUsers(object $call): array
    {
        $leaving = array_flip(array_map(self::account(...), $call->users));
        return $this->change($call->instanceId, 'users', array_diff_key($this->load($call->instanceId)['users'], $leaving));
    }

    // Without an instanceId, Souk never got the answer to createInstance.
    public function deleteInstance(object $call): array
    {
        foreach (glob("$this->dir/*.json") as $file) {
            $id = basename($file, '.json');
            $instance = $this->load($id);
            $named = [$instance['organization'], $instance['subscription']] === [$call->organizationId, $call->subscriptionId];
            if (isset($call->instanceId) ? $id === $call->instanceId : $named) {
                unlink($file);
            }
        }
        return [];
    }

    private static function account(object $user): string
    {
        return $user->applicationUserId ?? "notes-$user->userId";
    }

    private static function values(array $parameters): array
    {
        $values = [];
        foreach ($parameters as $parameter) {
            if (!$parameter->encrypted) { // Passwords arrive in clear, and do not belong in a plain file.
                $values[$parameter->parameterId] = $parameter->value ?? '';
            }
        }
        if ((int) ($values['STORAGE'] ?? 0) > 500) {
            throw new Refusal('at most 500 GB are available');
        }
        return $values;
    }

    private function load(string $id): array
    {
        if (!preg_match('/\A[0-9a-f]+\z/', $id) || !is_file("$this->dir/$id.json")) {
            throw new Refusal("there is no instance $id");
        }
        return json_decode(file_get_contents("$this->dir/$id.json"), true);
    }

    private function change(string $id, string $field, mixed $value): array
    {
        return $this->save($id, [$field => $value] + $this->load($id));
    }

    private function save(string $id, array $instance): array
    {
        file_put_contents("$this->dir/$id.json", json_encode($instance, JSON_FORCE_OBJECT | JSON_PRETTY_PRINT), LOCK_EX);
        return [];
    }
}

// Endpoint wraps each result with its return code: 0 is success, any other a refusal.
final class Endpoint
{
    public function __construct(private Instances $instances)
    {
    }

    public function __call(string $operation, array $arguments): array
    {
        if (!is_callable([$this->instances, $operation])) {
            return ['return' => ['rc' => 1, 'desc' => "$operation is not supported"]];
        }
        try {
            $result = $this->instances->$operation(...$arguments);
        } catch (Refusal $refusal) {
            return ['return' => ['rc' => 1, 'desc' => $refusal->getMessage()]];
        }
        return ['return' => is_array($result) ? ['rc' => 0] + $result : $result];
    }
}

$password = (string) getenv('PROVISIONING_PASSWORD');
if ($password === '' || ($_SERVER['PHP_AUTH_USER'] ?? '') !== 'souk' || !hash_equals($password, $_SERVER['PHP_AUTH_PW'] ?? '')) {
    header('WWW-Authenticate: Basic realm="provisioning"', true, 401);
    exit;
}

if ($_SERVER['REQUEST_METHOD'] === 'GET') {
    // Souk reads only the version and the address from the WSDL.
    $address = (empty($_SERVER['HTTPS']) ? 'http' : 'https') . "://{$_SERVER['HTTP_HOST']}/";
    header('Content-Type: text/xml; charset=utf-8');
    echo str_replace('https://partner.example/ProvisioningService', htmlspecialchars($address), file_get_contents(WSDL));
    exit;
}

$dir = getenv('INSTANCES_DIR') ?: sys_get_temp_dir() . '/notes-instances';
is_dir($dir) || mkdir($dir, 0700, true);

// Without this feature, a list of one element arrives as that element.
$server = new SoapServer(WSDL, ['features' => SOAP_SINGLE_ELEMENT_ARRAYS, 'cache_wsdl' => WSDL_CACHE_MEMORY]);
$server->setObject(new Endpoint(new Instances($dir)));
$server->handle();
