package main

import (
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestAHandlerIsAddedUsedAndRemoved(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	here, there := shellOf(t, w, w.Supplier("lantern")), shellOf(t, w, w.Supplier("harbor"))
	words := func(line string) []string { return strings.Fields("entitlement " + line) }
	here.ok(words("app create shop")...)
	there.ok(words("app create copy")...)

	testenv.Contains(t, here.fails(words("handler add asia mirror "+w.URL)...), "not application, peer or postgresql")
	add := "handler add asia peer " + w.URL + " --user harbor --password-stdin"
	here.stdin = souktest.Password + "\n"
	testenv.Contains(t, here.fails(words(add)...), `"asia" refused`, `"shop" was not found`)
	testenv.Contains(t, here.ok(words(add+" --peer-app copy")...), "asia", "harbor", "current")
	here.ok(words("role set clerk")...)
	there.ok(words("role set local")...)
	testenv.Contains(t, there.ok(words("export")...), "clerk", "local")
	here.ok(words("handler sync asia")...)
	testenv.Equal(t, "the peer's model", there.ok(words("export")...), here.ok(words("export")...))

	here.ok(words("handler update asia")...)
	testenv.Contains(t, here.fails(words("handler update asia --user other")...), "password is required")
	testenv.Contains(t, here.fails(words("handler update europe")...), `no handler "europe"`)
	testenv.Contains(t, here.ok(words("handler list --json")...), `"peerApplicationId": "copy"`)
	testenv.Contains(t, here.fails(words("handler remove asia --clear")...), "does not apply to a peer")
	here.ok(words("handler remove asia")...)
	testenv.Contains(t, here.fails(words("handler sync asia")...), `handler "asia" was not found`)
}
