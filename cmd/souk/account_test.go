package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestAnOrganizationIsCreatedWithFewFlagsAndCompletedLater(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	sh := shellOf(t, w, w.Operator)
	sh.stdin = souktest.Password + "\r\n"
	var created gen.RegisteredOrganization
	output := sh.ok(strings.Fields("org create --name Lantern --country de --role supplier --admin-user lantern --admin-email a@lantern.example --admin-password-stdin")...)
	testenv.Contains(t, output, `"organizationId": "`, `"userKey": `)
	testenv.Check(t, json.Unmarshal([]byte(output), &created))
	id := created.OrganizationID

	logo := filepath.Join(t.TempDir(), "LOGO.JPG") // The content decides the type.
	testenv.Check(t, os.WriteFile(logo, souktest.Logo(t, 20, 20).Buffer, 0o600))
	sh.ok("org", "update", id, "--description", "Notebooks", "--image", logo)
	sh.ok("org", "update", id, "--operator-share", "12.5", "--phone", "+49 30 0")
	sh.ok("org", "role", "add", id, "technology-provider")
	sh.ok("org", "certificate-name", id, "CN=app,O=Lantern")
	own := shellOf(t, w, w.Login(created.UserKey, souktest.Password))
	own.ok("org", "cut-off-day", "15")
	testenv.Equal(t, "the cut-off day", own.ok("org", "cut-off-day"), "15\n")
	testenv.Contains(t, strings.Join(strings.Fields(sh.ok("org", "show", id)), " "), "Name Lantern", "Roles CUSTOMER,SUPPLIER,TECHNOLOGY_PROVIDER",
		"Description Notebooks", "E-mail a@lantern.example", "Certificate name CN=app,O=Lantern", "Operator share 12.5%", "Image true")
	testenv.Contains(t, sh.ok("org", "update", id, "--remove-image", "--json"), `"imageDefined": false`)

	testenv.Contains(t, sh.ok("org", "list", "--role", "TECHNOLOGY_PROVIDER"), id)
	testenv.Contains(t, sh.ok("__complete", "org", "show", id[:2]), id+"\tLantern")
	sh.ok("org", "role", "withdraw", id, "TECHNOLOGY_PROVIDER")
	testenv.Equal(t, "the providers", sh.ok("org", "list", "--role", "TECHNOLOGY_PROVIDER", "--json"), "[]\n")
	testenv.Contains(t, sh.fails("org", "show", "nobody"), `"nobody" was not found`)
	testenv.Contains(t, own.fails("org", "cut-off-day", "31"), "between 1 and 28")
}

func TestAProviderIsSetUpWithoutShowingItsSecrets(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	sh, id := shellOf(t, w, w.Operator), w.Supplier("lantern").OrganizationID
	sh.stdin = "s3cret\n"
	sh.ok("psp", "add", "cardhouse", "--wsdl", "https://cardhouse.example/psp?wsdl", "--setting", "channel=a=b,c", "--setting-stdin", "apiKey")
	sh.ok("psp", "update", "cardhouse", "--remove-setting", "channel", "--setting", "mode=live", "--certificate-name", "CN=cardhouse")
	sh.ok("psp", "payment-type", "cardhouse", "CREDIT_CARD", "--name", "Credit card")
	testenv.Contains(t, sh.ok("psp", "list"), "CREDIT_CARD", "CN=cardhouse", "apiKey,mode")
	testenv.Equal(t, "whether the secret shows", strings.Contains(sh.ok("psp", "list", "--json"), "s3cret"), false)
	testenv.Contains(t, sh.fails("psp", "update", "bank"), `no payment service provider "bank"`)

	testenv.Contains(t, sh.fails("org", "payment-type", "grant", id, "CREDIT_CARD"), "needs an account")
	sh.ok("psp", "account", "set", id, "cardhouse", "merchant-1")
	sh.ok("psp", "account", "set", id, "cardhouse", "merchant-2")
	testenv.Contains(t, sh.ok("psp", "account", "list", id), "merchant-2")
	sh.ok("org", "payment-type", "grant", id, "CREDIT_CARD")
	sh.ok("org", "payment-type", "withdraw", id, "INVOICE")
	testenv.Contains(t, sh.ok("org", "show", id), "  CREDIT_CARD\n")
}
