package certs_test

import (
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/internal/testenv"
)

func TestNodesThatShareAFolderMakeOneSetOfKeys(t *testing.T) {
	options := certs.Options{Dir: filepath.Join(t.TempDir(), "certs"), Hosts: []string{"localhost"}, Log: slog.Default()}
	seen := make([][]string, 4)
	var nodes sync.WaitGroup
	for i := range seen {
		nodes.Go(func() {
			keeper, err := certs.Open(options)
			if err == nil {
				_, _, err = keeper.SAML()
			}
			if err != nil {
				t.Error(err)
				return
			}
			for _, c := range keeper.Certificates() {
				seen[i] = append(seen[i], c.Purpose+" "+certs.Serial(c.Certificate))
			}
		})
	}
	nodes.Wait()
	for _, other := range seen[1:] {
		testenv.Equal(t, "another node's certificates", other, seen[0])
	}

	testenv.Check(t, os.Remove(filepath.Join(options.Dir, "ca-key.pem")))
	testenv.ErrorContains(t, testenv.ErrorOf(certs.Open(options)), "ca-key.pem")
}
