package enforce

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/atomicfile"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
)

const (
	stateFormat = 1
	// stateStart tells a state file from one that a mistyped path would destroy.
	stateStart = `{"soukState":`
)

// savedState is the content of the file.
type savedState struct {
	Format int `json:"soukState"`
	owner
	Key       int64                   `json:"applicationKey"`
	Version   int64                   `json:"version"`
	Confirmed time.Time               `json:"confirmed"`
	Subjects  []profile               `json:"subjects,omitzero"`
	Model     *gen.EntitlementEntries `json:"model"`
}

// owner is whom a state is for. An ID alone could be another organization's or another installation's.
type owner struct {
	Application string   `json:"application"`
	Login       string   `json:"login"`
	Nodes       []string `json:"nodes"`
}

func (o owner) is(other owner) bool {
	return o.Application == other.Application && o.Login == other.Login &&
		slices.ContainsFunc(o.Nodes, func(url string) bool { return slices.Contains(other.Nodes, url) })
}

type stateFile struct {
	path  string
	owner owner
}

func openStateFile(config Config, nodes []string) (*stateFile, error) {
	login, err := loginOf(config)
	if err != nil {
		return nil, fmt.Errorf("enforce: the client certificate: %w", err)
	}
	f := &stateFile{config.StateFile, owner{config.Application, login, nodes}}
	file, err := os.Open(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return f, nil
	} else if err != nil {
		return nil, fmt.Errorf("enforce: the state file: %w", err)
	}
	defer file.Close()
	start, err := io.ReadAll(io.LimitReader(file, int64(len(stateStart))))
	if err != nil {
		return nil, fmt.Errorf("enforce: the state file: %w", err)
	} else if !bytes.HasPrefix([]byte(stateStart), start) {
		return nil, fmt.Errorf("enforce: %s is not a state file, and would be overwritten", f.path)
	}
	return f, nil
}

// loginOf names a certificate by its subject, which stays when it is renewed.
func loginOf(config Config) (string, error) {
	if config.User != "" {
		return "user " + config.User, nil
	}
	get := config.TLS.GetClientCertificate
	if get == nil {
		get = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &config.TLS.Certificates[0], nil }
	}
	certificate, err := get(new(tls.CertificateRequestInfo))
	if err != nil {
		return "", err
	} else if certificate == nil || len(certificate.Certificate) == 0 {
		return "", errors.New("it is empty")
	}
	leaf, err := x509.ParseCertificate(certificate.Certificate[0])
	if err != nil {
		return "", err
	}
	return "certificate " + leaf.Subject.String(), nil
}

func (f *stateFile) read(maxAge time.Duration, known *subjects) (*replica, error) {
	info, err := os.Stat(f.path)
	if err != nil {
		return nil, err
	} else if runtime.GOOS != "windows" && info.Mode().Perm()&0o022 != 0 {
		return nil, fmt.Errorf("other users can write to %s", f.path)
	}
	data, err := os.ReadFile(f.path)
	if err != nil {
		return nil, err
	}
	var saved savedState
	switch err := json.Unmarshal(data, &saved); {
	case err != nil:
		return nil, fmt.Errorf("%s is damaged: %w", f.path, err)
	case saved.Format != stateFormat:
		return nil, fmt.Errorf("%s is in the format %d, not %d", f.path, saved.Format, stateFormat)
	case !saved.is(f.owner):
		return nil, fmt.Errorf("%s is for the application %q of the %s at %v", f.path, saved.Application, saved.Login, saved.Nodes)
	case !within(maxAge, saved.Confirmed):
		return nil, fmt.Errorf("%s was confirmed at %s, which is not within the last %v", f.path, saved.Confirmed.Format(time.RFC3339), maxAge)
	}
	model, err := rbac.New(wire.Entries(saved.Model))
	if err != nil {
		return nil, fmt.Errorf("the model in %s does not load: %w", f.path, err)
	}
	for _, p := range saved.Subjects {
		known.put(p.subjectKey, p, 1)
	}
	return &replica{model: model, key: saved.Key, version: saved.Version, confirmed: saved.Confirmed, subjects: known}, nil
}

// write removes the file if there is no replica.
func (f *stateFile) write(r *replica) error {
	if r == nil {
		return f.remove()
	}
	data, err := json.Marshal(savedState{
		Format: stateFormat, owner: f.owner, Key: r.key, Version: r.version, Confirmed: r.confirmed,
		Subjects: r.subjects.values(), Model: wire.FromEntries(r.model.Entries()...),
	})
	if err == nil {
		err = atomicfile.Write(f.path, data, 0o600)
	}
	if err != nil {
		return fmt.Errorf("enforce: writing the state file: %w", err)
	}
	return nil
}

func (f *stateFile) remove() error {
	if err := os.Remove(f.path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("enforce: removing the state file: %w", err)
	}
	return nil
}

func (c *Client) save() error { return c.file.write(c.state.Load().replica) }

// keepSaved writes the file after each change, and now and then for the sake of
// its time. A crash can so make the state seem older than it is, but never younger.
func (c *Client) keepSaved(ctx context.Context) {
	const writesPerAge, longestPause = 10, 5 * time.Minute
	ticker := time.NewTicker(min(max(c.config.MaxAge/writesPerAge, time.Second), longestPause))
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-c.unsaved:
		case <-ticker.C:
			if c.state.Load().problem != nil {
				continue
			}
		}
		started := time.Now()
		if err := c.save(); err != nil {
			c.log.ErrorContext(ctx, "the state file is out of date", "error", err)
		}
		sleep(ctx, time.Since(started)) // A large model that changes all the time takes at most half a core.
	}
}
