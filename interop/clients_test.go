package interop

import (
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// client returns a command that finds the server and logs in as the examples do.
func client(t *testing.T, w *souktest.World, user *souktest.User, program string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Env = append(os.Environ(), "SOUK_SERVER="+w.URL, "SOUK_CA_FILE="+w.Server.CAFile(), "SOUK_DATA="+w.Config.DataDir,
		"SOUK_USER="+strconv.FormatInt(user.Key, 10), "SOUK_PASSWORD="+user.Password, "PYTHONDONTWRITEBYTECODE=1")
	return cmd
}

// need calls testenv.Missing unless a command succeeds.
func need(t *testing.T, what, program string, args ...string) {
	t.Helper()
	if exec.CommandContext(t.Context(), program, args...).Run() != nil {
		testenv.Missing(t, what)
	}
}

func TestZeepGoesFromAnEmptyServerToABill(t *testing.T) {
	const python = "/usr/bin/python3" // The one that sees Debian's packages.
	need(t, "zeep (Debian: python3-zeep)", python, "-c", "import zeep")
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		// 20 of April's 30 days at 30.00 and, for one user, 6.00; 8 events at 0.25.
		testenv.Equal(t, "the output", testenv.Output(t, client(t, w, w.Operator, python, "../examples/python/main_path.py")), `subscription: ACTIVE notes-1
provisioning calls: sendPing saveAttributes createInstance createUsers
a repeated event: DuplicateEventException
recurring: 20.00
users: 4.00
one-time: 25.00
events: 2.00
total: 51.00
`)
	})
}

// subscribed returns the administrator of a customer that has the subscription "team notes".
func subscribed(t *testing.T) (*souktest.World, *souktest.User) {
	t.Helper()
	w := souktest.New(t)
	shop := w.Shop("lantern")
	buyer := shop.Buyer("harbor")
	buyer.Subscribe("team notes", shop.Offer("team", souktest.Monthly("30.00")), buyer.User)
	return w, buyer.User
}

const subscriptionAndFault = "team notes: ACTIVE, 30.00 EUR, 1 assigned\nghost: ex.ObjectNotFoundException.SUBSCRIPTION (SUBSCRIPTION)\n"

func TestJAXWSReadsASubscriptionAndCatchesATypedFault(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "wsimport", "jaxws")
	testenv.Tool(t, "javac", "default-jdk-headless")
	w, buyer := subscribed(t)
	testenv.Equal(t, "the output", testenv.Output(t, client(t, w, buyer, "../examples/java/run.sh", "team notes", "ghost")), subscriptionAndFault)
}

func TestPHPReadsASubscriptionAndCatchesATypedFault(t *testing.T) {
	t.Parallel()
	need(t, "PHP's SOAP extension (Debian: php-cli, php-soap)", "php", "--ri", "soap")
	w, buyer := subscribed(t)
	output := testenv.Output(t, client(t, w, buyer, "php", "../examples/php/read_subscription.php", "team notes", "ghost"))
	testenv.Equal(t, "the output", output, subscriptionAndFault)
}
