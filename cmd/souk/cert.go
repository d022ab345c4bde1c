package main

import (
	"cmp"
	"context"
	"crypto"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/atomicfile"
)

// defaultStorePassword is Java's customary one. It guards nothing while key.pem lies beside the store.
const defaultStorePassword = "changeit"

func (a *app) trustCommands() []*cobra.Command {
	return []*cobra.Command{
		group("cert", "Manage partners' client certificates",
			a.certIssueCommand(), a.certSignCommand(), a.certRenewCommand(), a.certRevokeCommand(), a.certListCommand()),
		a.tenantCommand(),
	}
}

// handout is what a partner gets: a certificate and, if it was made here, its key.
type handout struct {
	*app
	dir             string
	days            int
	passwordOnStdin bool

	key      crypto.Signer
	password string
}

func (a *app) handoutFlags(cmd *cobra.Command, h *handout) *cobra.Command {
	h.app = a
	cmd.Flags().StringVar(&h.dir, "out", "", "`folder` for the files")
	cmd.Flags().IntVar(&h.days, "days", 365, "how long the certificate is valid")
	if cmd.Name() != "sign" {
		cmd.Flags().BoolVar(&h.passwordOnStdin, "password-stdin", false, `read the password of keystore.p12 from standard input (default "`+defaultStorePassword+`")`)
	}
	require(cmd, "out")
	// Fail before the server issues a certificate that could not be kept.
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if h.dir == "" {
			return errors.New("--out must name a folder")
		}
		return os.MkdirAll(h.dir, 0o700)
	}
	return cmd
}

// newRequest makes a key, which never leaves this machine, and a request for it.
func (h *handout) newRequest(subject string) (request []byte, err error) {
	template := new(x509.CertificateRequest)
	if subject != "" {
		if template.RawSubject, err = certs.EncodeName(subject); err != nil {
			return nil, err
		}
	}
	if h.password = defaultStorePassword; h.passwordOnStdin {
		if h.password, err = h.readSecret("password"); err != nil {
			return nil, err
		}
	}
	if h.key, err = certs.NewRSAKey(); err != nil {
		return nil, err
	}
	return x509.CreateCertificateRequest(rand.Reader, template, h.key)
}

func (h *handout) save(issued *gen.ClientCertificate, err error) error {
	if err != nil {
		return err
	}
	write := func(name string, content []byte) {
		err = errors.Join(err, atomicfile.Write(filepath.Join(h.dir, name), content, 0o600))
	}
	rows := [][]string{{"Serial", issued.Serial}, {"Subject", issued.Subject}, {"Expires", formatTime(&issued.Expires)}, {"Files", h.dir}}
	if h.key != nil {
		certificate, certificateErr := certs.ParseCertificate([]byte(issued.Pem))
		authority, authorityErr := certs.ParseCertificate([]byte(issued.AuthorityPem))
		if err := errors.Join(certificateErr, authorityErr); err != nil {
			return err
		}
		keyPEM, keyErr := certs.KeyPEM(h.key)
		keyStore, storeErr := certs.KeyStore(h.key, certificate, authority, h.password)
		if err := errors.Join(keyErr, storeErr); err != nil {
			return err
		}
		write("key.pem", keyPEM)
		write("keystore.p12", keyStore)
		if !h.passwordOnStdin {
			rows = append(rows, []string{"Key store password", h.password})
		}
	}
	write("cert.pem", []byte(issued.Pem))
	write("ca.pem", []byte(issued.AuthorityPem))
	if err != nil {
		return err
	}
	return printOne(h.app, issued, rows...)
}

func holderFlags(cmd *cobra.Command, order *gen.CertificateOrder) {
	cmd.Flags().StringVar(&order.OrganizationID, "org", "", "the organization's `ID`")
	cmd.Flags().StringVar(&order.UserID, "user", "", "`ID` of the user whose roles the certificate carries (default: ORGANIZATION_ADMIN only)")
	cmd.Flags().StringVar(&order.PspID, "psp", "", "`ID` of a payment service provider, in place of an organization")
	cmd.MarkFlagsOneRequired("org", "psp")
	cmd.MarkFlagsMutuallyExclusive("org", "psp")
}

func (a *app) certIssueCommand() *cobra.Command {
	var h handout
	var order gen.CertificateOrder
	var subject string
	cmd := &cobra.Command{
		Use: "issue", Short: "Make a key and a certificate: cert.pem, key.pem, keystore.p12 and ca.pem",
		Example: "  souk cert issue --org 9f3a27c1 --user meter --out partner", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) (err error) {
			if order.Request, err = h.newRequest(subject); err != nil {
				return err
			}
			order.Days = h.days
			return h.save(gen.NewTrustServiceClient(server).IssueCertificate(ctx, &order))
		}),
	}
	holderFlags(cmd, &order)
	cmd.Flags().StringVar(&subject, "subject", "", "distinguished `name` to register (default: the organization's, or one made from its ID)")
	return a.handoutFlags(cmd, &h)
}

func (a *app) certSignCommand() *cobra.Command {
	var h handout
	var order gen.CertificateOrder
	cmd := &cobra.Command{
		Use: "sign REQUEST", Short: "Sign a partner's certificate request: cert.pem and ca.pem",
		Example: "  souk cert sign partner.csr --org 9f3a27c1 --out partner", Args: cobra.ExactArgs(1),
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) (err error) {
			if order.Request, err = os.ReadFile(args[0]); err != nil {
				return err
			}
			order.Days = h.days
			return h.save(gen.NewTrustServiceClient(server).IssueCertificate(ctx, &order))
		}),
	}
	holderFlags(cmd, &order)
	return a.handoutFlags(cmd, &h)
}

func (a *app) certRenewCommand() *cobra.Command {
	var h handout
	var sameKey bool
	cmd := &cobra.Command{
		Use: "renew SERIAL", Short: "Issue a successor with a new key; the old certificate stays valid",
		Example: "  souk cert renew 5e1c…07 --out partner", Args: cobra.ExactArgs(1),
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) (err error) {
			var request []byte
			if !sameKey {
				if request, err = h.newRequest(""); err != nil {
					return err
				}
			}
			return h.save(gen.NewTrustServiceClient(server).RenewCertificate(ctx, args[0], request, &h.days))
		}),
	}
	cmd.Flags().BoolVar(&sameKey, "same-key", false, "certify the old key again, and write no key files")
	return a.handoutFlags(cmd, &h)
}

func (a *app) certRevokeCommand() *cobra.Command {
	return &cobra.Command{
		Use: "revoke SERIAL|FILE", Short: "Refuse a certificate from now on; name another authority's by its file",
		Example: "  souk cert revoke 5e1c…07\n  souk cert revoke partner/cert.pem", Args: cobra.ExactArgs(1),
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			if file, err := os.ReadFile(args[0]); err == nil {
				return gen.NewTrustServiceClient(server).RevokeForeignCertificate(ctx, file)
			}
			return gen.NewTrustServiceClient(server).RevokeCertificate(ctx, args[0])
		}),
	}
}

func (a *app) certListCommand() *cobra.Command {
	var org string
	cmd := &cobra.Command{
		Use: "list", Short: "List the issued and the revoked certificates", Example: "  souk cert list --org 9f3a27c1", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			all, err := gen.NewTrustServiceClient(server).GetCertificates(ctx, org)
			if err != nil {
				return err
			}
			return printList(a, all, []string{"SERIAL", "STATUS", "EXPIRES", "HOLDER", "USER", "SUBJECT"}, func(c *gen.ClientCertificate) []string {
				return []string{c.Serial, string(c.Status), c.Expires.Format(time.DateOnly), cmp.Or(c.OrganizationID, c.PspID), c.UserID, c.Subject}
			})
		}),
	}
	cmd.Flags().StringVar(&org, "org", "", "only those of the organization with this `ID`")
	return cmd
}
