package main

import (
	"bufio"
	"context"
	"io"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

// serveDemo runs "souk serve --demo" until stop, and returns what it has printed once it is ready.
func serveDemo(t *testing.T, dataDir string) (printed string, stop func()) {
	t.Helper()
	variables := map[string]string{"SOUK_DATA": dataDir, "SOUK_LISTEN": "127.0.0.1:0", "SOUK_LOG_LEVEL": "warn"}
	output, stdout := io.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	status := make(chan int, 1)
	go func() {
		status <- (&app{getenv: func(name string) string { return variables[name] }, stdout: stdout, stderr: t.Output()}).run(ctx, []string{"serve", "--demo"})
		_ = stdout.Close()
	}()
	stop = sync.OnceFunc(func() {
		cancel()
		testenv.Check(t, output.Close())
		testenv.Equal(t, "the exit status", <-status, 0)
	})
	t.Cleanup(stop)
	for lines := bufio.NewScanner(output); !strings.Contains(printed, "</S:Envelope>") && lines.Scan(); {
		printed += lines.Text() + "\n"
	}
	return printed, stop
}

func match(t *testing.T, pattern, text string) string {
	t.Helper()
	found := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if found == nil {
		t.Fatalf("%s is missing from:\n%s", pattern, text)
	}
	return found[1]
}

func TestTheDemoHasABillAndSurvivesARestart(t *testing.T) {
	t.Parallel()
	dataDir := filepath.Join(t.TempDir(), "new folder")
	first, stop := serveDemo(t, dataDir)
	testenv.Contains(t, first, "shown only this once")
	stop()

	printed, _ := serveDemo(t, dataDir)
	testenv.Equal(t, "the operator's password at a second start", strings.Contains(printed, "shown only"), false)
	variables := map[string]string{
		"SOUK_DATA": dataDir, "SOUK_SERVER": match(t, `ready at (\S+)`, printed), "SOUK_USER": "supplier", "SOUK_PASSWORD": match(t, `Supplier .* password (\S+)`, printed),
	}
	supplier := testenv.Must((&app{getenv: func(name string) string { return variables[name] }}).connect())(t)
	bills := string(testenv.Must(gen.NewBillingServiceClient(supplier).GetCustomerBillingData(t.Context(), nil, nil, nil))(t))
	testenv.Equal(t, "the number of bills", strings.Count(bills, "<BillingDetails"), 1)
	testenv.Contains(t, bills, `<OneTimeFee amount="25.00"`, `numberOfUsersTotal="2"`, "PDF_EXPORT", "<VAT ")

	catalog := gen.NewServiceProvisioningServiceClient(supplier)
	technical := testenv.Must(catalog.GetTechnicalServices(t.Context(), gen.OrganizationRoleTypeSupplier))(t)
	testenv.Check(t, catalog.ValidateTechnicalServiceCommunication(t.Context(), technical[0]))

	testenv.Tool(t, "curl", "curl")
	pasted := exec.CommandContext(t.Context(), "sh", "-c", match(t, `(?s)(curl .*)`, printed))
	testenv.Contains(t, testenv.Output(t, pasted), "<ns2:status>ACTIVE</ns2:status>", "<ns2:serviceId>NotesTeam</ns2:serviceId>")
}

func TestMistakesGetAOneLineReason(t *testing.T) {
	t.Parallel()
	sh := &shell{t: t, variables: map[string]string{"SOUK_DATA": t.TempDir(), "SOUK_LISTEN": "127.0.0.1:0"}}
	for command, reason := range map[string]string{
		"serve --auth-mode open":       "INTERNAL SAML_SP",
		"serve --allow-outbound local": "--allow-outbound",
		"serve --database souk.db":     "postgres://",
		"serve --token-service":        "SAML_SP",
		"serve --tls-cert cert.pem":    "--tls-key",
		"serve --smtp mail.example":    "smtp://",
		"currency add EUR":             "SOUK_PASSWORD",
		"currency mint":                "unknown command",
	} {
		testenv.Contains(t, sh.fails(strings.Fields(command)...), reason)
	}
	sh.variables["SOUK_DEMO"] = "perhaps"
	testenv.Contains(t, sh.fails("serve"), "SOUK_DEMO")
}
