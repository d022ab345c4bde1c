// Billing-adapter is a sample adapter whose billing system is a folder of files.
//
//	billing-adapter [flags]                              serves the adapter
//	billing-adapter [flags] push CUSTOMER SUBSCRIPTION   pushes a price model as SOUK_USER with SOUK_PASSWORD
package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"flag"
	"log"
	"net/http"
	"os"
	"time"

	"github.com/souk-project/souk/gen"
)

var (
	dir       = flag.String("prices", "prices", "the `folder` of price models")
	listen    = flag.String("listen", "127.0.0.1:8090", "`address` to serve on")
	soukURL   = flag.String("souk", "https://127.0.0.1:8081", "Souk's `URL`, for push")
	authority = flag.String("ca", "ca.pem", "`file` with Souk's certificate authority, for push")
)

func main() {
	flag.Parse()
	if err := run(flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(args []string) error {
	root, err := os.OpenRoot(*dir)
	if err != nil {
		return err
	}
	defer root.Close()
	adapter := folderAdapter{root.FS()}
	switch {
	case len(args) == 0:
		log.Printf("the WSDL is at http://%s/?wsdl", *listen)
		server := &http.Server{Addr: *listen, Handler: gen.NewHandler(gen.BindBillingAdapter(adapter)), ReadHeaderTimeout: 10 * time.Second}
		return server.ListenAndServe()
	case len(args) != 3 || args[0] != "push":
		return errors.New("give no argument, or push CUSTOMER SUBSCRIPTION")
	}
	pem, err := os.ReadFile(*authority)
	if err != nil {
		return err
	}
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(pem)
	return adapter.push(context.Background(), &gen.HTTPTransport{
		Server: *soukURL, User: os.Getenv("SOUK_USER"), Password: os.Getenv("SOUK_PASSWORD"),
		Client: &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}}, Timeout: time.Minute},
	}, args[1], args[2])
}
