// Guarded-app is a sample application whose permissions Souk keeps. It serves
// reports from memory, by the model in model.json.
//
// It believes the header X-Forwarded-User, so it belongs behind a proxy that
// logs users in and sets that.
package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"flag"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/souk-project/souk/enforce"
)

func main() {
	config := enforce.Config{Password: os.Getenv("REPORTS_PASSWORD")}
	listen := flag.String("listen", "127.0.0.1:8090", "`address` to serve on")
	nodes := flag.String("souk", "https://localhost:8081", "the `URLs` of Souk's nodes, with commas between them")
	authority := flag.String("ca", "souk-data/certs/ca.pem", "`file` with Souk's certificate authority")
	flag.StringVar(&config.Application, "app", "reports", "the application's `ID`")
	flag.StringVar(&config.User, "user", "reports-server", "its client, whose password is in REPORTS_PASSWORD")
	flag.BoolVar(&config.InProcess, "in-process", false, "decide by a copy of the model")
	flag.StringVar(&config.StateFile, "state", "reports-state.json", "`file` for the last-known state")
	flag.DurationVar(&config.MaxAge, "max-age", time.Hour, "how long that state may decide")
	flag.Parse()
	config.Nodes = strings.Split(*nodes, ",")
	if err := run(*listen, *authority, config); err != nil {
		log.Fatal(err)
	}
}

func run(listen, authority string, config enforce.Config) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	pem, err := os.ReadFile(authority)
	if err != nil {
		return err
	}
	config.TLS = &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
	if !config.TLS.RootCAs.AppendCertsFromPEM(pem) {
		return fmt.Errorf("%s holds no certificate", authority)
	}
	client, err := enforce.New(ctx, config)
	if err != nil {
		return err
	}
	server := &http.Server{Addr: listen, Handler: newHandler(client, os.Stdout), ReadHeaderTimeout: 10 * time.Second}
	served := make(chan error, 1)
	go func() { served <- server.ListenAndServe() }()
	log.Printf("serving on http://%s", listen)
	select {
	case err = <-served:
	case <-ctx.Done():
		err = server.Close()
	}
	return errors.Join(err, client.Close())
}
