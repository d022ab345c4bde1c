package interop

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// phpInstance is the file that the PHP example keeps for an instance.
type phpInstance struct {
	Organization string            `json:"organization"`
	Subscription string            `json:"subscription"`
	Parameters   map[string]string `json:"parameters"`
	Active       bool              `json:"active"`
	Users        map[string]string `json:"users"`
}

// servePHPProvisioning starts the example and returns the URL of its WSDL.
func servePHPProvisioning(t *testing.T, instances string) string {
	t.Helper()
	php := testenv.Tool(t, "php", "php-cli")
	if exec.CommandContext(t.Context(), php, "--ri", "soap").Run() != nil {
		testenv.Missing(t, "PHP's SOAP extension (Debian: php-soap)")
	}
	cmd := exec.CommandContext(t.Context(), php, "-S", "127.0.0.1:0", "../examples/php/provisioning/server.php")
	cmd.Env = append(os.Environ(), "INSTANCES_DIR="+instances, "PROVISIONING_PASSWORD=sesame")
	log := bufio.NewReader(testenv.Must(cmd.StderrPipe())(t))
	testenv.Check(t, cmd.Start())
	banner := testenv.Must(log.ReadString('\n'))(t)
	rest := make(chan []byte)
	go func() {
		text, _ := io.ReadAll(log)
		rest <- text
	}()
	t.Cleanup(func() {
		if text := <-rest; t.Failed() {
			t.Logf("PHP's log:\n%s", text)
		}
		_ = cmd.Wait() // The end of the test has killed it.
	})
	return regexp.MustCompile(`http://[0-9.:]+`).FindString(banner) + "/?wsdl"
}

func TestAProvisioningServiceInPHPServesASubscriptionFromCreationToTermination(t *testing.T) {
	t.Parallel()
	ctx, dir := t.Context(), t.TempDir()
	wsdl := servePHPProvisioning(t, dir)
	w := souktest.New(t)
	shop := w.Shop("lantern")
	shop.Import("notes", souktest.TechnicalFile("notes", wsdl, `provisioningUsername="souk" provisioningPassword="sesame"`, ""))
	basic := shop.Draft("basic", souktest.Monthly("10"), shop.Parameter("STORAGE", "20"), shop.Parameter("PERIOD", "86400000"))
	premium := shop.Offer("premium", souktest.Monthly("20"), shop.Parameter("STORAGE", "200"))
	testenv.Check(t, shop.Supplier.Catalog.SetCompatibleServices(ctx, &basic.VOService, []*gen.VOService{premium}))
	buyer := shop.Buyer("harbour")
	clerk, client := w.Colleague(buyer.User, "clerk"), buyer.Subscriptions

	sub := buyer.Subscribe("notes", shop.Activate(basic), buyer.User)
	testenv.Equal(t, "the instance's address", sub.ServiceBaseURL, "https://"+sub.ServiceInstanceID+".notes.example")
	want := phpInstance{buyer.OrganizationID, "notes", map[string]string{"STORAGE": "20", "PERIOD": "86400000"}, true, map[string]string{"notes-harbour": buyer.Email()}}
	check := func(when string) *gen.VOSubscriptionDetails {
		t.Helper()
		w.Settle()
		var got phpInstance
		testenv.Check(t, json.Unmarshal(testenv.Must(os.ReadFile(filepath.Join(dir, sub.ServiceInstanceID+".json")))(t), &got))
		testenv.Equal(t, "the instance after "+when, got, want)
		return testenv.Must(client.GetSubscriptionDetails(ctx, want.Subscription))(t)
	}
	testenv.Equal(t, "the application's user ID", check("subscribing").UsageLicenses[0].ApplicationUserID, "notes-harbour")

	testenv.Must(client.AddRevokeUser(ctx, "notes", souktest.Licenses(clerk), []*gen.VOUser{buyer.Ref()}))(t)
	want.Users = map[string]string{"notes-clerk": clerk.Email()}
	details := check("replacing its user")

	storage := details.SubscribedService.Parameters[0]
	details.SubscriptionID, storage.Value = "Büro", "900"
	_, err := client.ModifySubscription(ctx, &details.VOSubscription, []*gen.VOParameter{storage}, nil)
	souktest.WantFault(t, err, "SubscriptionMigration.PARAMETER")
	testenv.ErrorContains(t, err, "at most 500 GB")
	storage.Value = "50"
	testenv.Must(client.ModifySubscription(ctx, &details.VOSubscription, []*gen.VOParameter{storage}, nil))(t)
	want.Subscription, want.Parameters["STORAGE"] = "Büro", "50"
	check("modifying")

	w.SetClock("2026-03-03T00:00:00Z")
	want.Active = false
	details = check("expiring")

	sub = testenv.Must(client.UpgradeSubscription(ctx, &details.VOSubscription, premium, buyer.Invoice, buyer.Contact, nil))(t)
	want.Active, want.Parameters = true, map[string]string{"STORAGE": "200"}
	check("upgrading")

	testenv.Check(t, shop.Supplier.Subscriptions.TerminateSubscription(ctx, sub, "closing down"))
	w.Settle()
	testenv.Equal(t, "the instances left", len(testenv.Must(os.ReadDir(dir))(t)), 0)
}
