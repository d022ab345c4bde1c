// Psp is a sample payment service provider. It takes any card number, moves no
// money, and forgets everything when it ends.
package main

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"flag"
	"log"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/souk-project/souk/gen"
)

func main() {
	listen := flag.String("listen", "127.0.0.1:8443", "`address` to serve on")
	certificate := flag.String("cert", "psp.pem", "`file` with the server certificate")
	key := flag.String("key", "psp-key.pem", "`file` with its key")
	souk := flag.String("souk", "https://127.0.0.1:8081", "Souk's `URL`")
	identity := flag.String("identity", "psp-identity", "the `folder` that souk cert issue --psp has filled")
	flag.Parse()
	apiKey := os.Getenv("PSP_API_KEY")
	if apiKey == "" {
		log.Fatal("set PSP_API_KEY to the provider's setting apiKey in Souk")
	}
	client, err := clientFor(*identity)
	if err != nil {
		log.Fatal(err)
	}
	p := newProvider("https://"+*listen, apiKey, &gen.HTTPTransport{Server: *souk, Kind: "CLIENTCERT", Client: client})
	log.Printf("the WSDL is at %s/PaymentServiceProvider?wsdl", p.ownURL)
	server := &http.Server{Addr: *listen, Handler: p.handler(), ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.ListenAndServeTLS(*certificate, *key))
}

// clientFor returns a client that presents the provider's certificate and trusts Souk's authority.
func clientFor(dir string) (*http.Client, error) {
	identity, identityErr := tls.LoadX509KeyPair(filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem"))
	authority, authorityErr := os.ReadFile(filepath.Join(dir, "ca.pem"))
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(authority)
	settings := &tls.Config{Certificates: []tls.Certificate{identity}, RootCAs: roots, MinVersion: tls.VersionTLS12}
	return &http.Client{Transport: &http.Transport{TLSClientConfig: settings}, Timeout: 30 * time.Second}, errors.Join(identityErr, authorityErr)
}
