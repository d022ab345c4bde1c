package entitlement

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/view"
)

const (
	versionsPerPage = 100
	// maxWaitSeconds stays below the time that a stopping server gives its calls.
	maxWaitSeconds = 20
	// pollInterval is how soon a waiting call sees another node's change.
	pollInterval = 250 * time.Millisecond
)

// read returns a version of a model, or the current one for nil.
func (s *service) read(ctx context.Context, applicationID string, version *int64) (*snapshot, error) {
	st, err := s.open(ctx, applicationID)
	if err != nil {
		return nil, err
	}
	number, err := st.version(version)
	if err != nil {
		return nil, err
	}
	return s.models.at(ctx, st.EntitlementApplication, number)
}

func (s *service) GetEntitlements(ctx context.Context, applicationID string, query *gen.EntitlementQuery) (*gen.EntitlementPage, error) {
	query = cmp.Or(query, new(gen.EntitlementQuery))
	if query.Offset < 0 || query.Limit < 0 {
		return nil, fault.Invalid(gen.ReasonEnumPositiveNumber, "query", "cannot have a negative offset or limit")
	}
	model, err := s.read(ctx, applicationID, query.Version)
	if err != nil {
		return nil, err
	}
	entries := model.Entries(view.Each(query.Kinds, wire.Kind)...)
	if text := strings.ToLower(query.Text); text != "" {
		entries = slices.DeleteFunc(entries, func(entry rbac.Entry) bool { return !strings.Contains(strings.ToLower(entry.Key().ID), text) })
	}
	page := entries[min(query.Offset, len(entries)):]
	if query.Limit > 0 {
		page = page[:min(query.Limit, len(page))]
	}
	return &gen.EntitlementPage{Version: model.version, Total: len(entries), Entries: wire.FromEntries(page...)}, nil
}

func (s *service) ExportEntitlementDocument(ctx context.Context, applicationID string, version *int64) ([]byte, error) {
	model, err := s.read(ctx, applicationID, version)
	if err != nil {
		return nil, err
	}
	return model.Document(), nil
}

func (s *service) ExportEntitlementPolicies(ctx context.Context, applicationID string, version *int64) ([]*gen.EntitlementPolicyFile, error) {
	model, err := s.read(ctx, applicationID, version)
	if err != nil {
		return nil, err
	}
	files, err := model.XACML()
	shown := view.Each(files, func(f rbac.File) *gen.EntitlementPolicyFile {
		return &gen.EntitlementPolicyFile{Name: f.Name, Content: f.Content}
	})
	if err == nil {
		shown[0].Resource = "/"
	}
	return shown, err
}

func (s *service) GetEntitlementVersions(ctx context.Context, applicationID string, before *int64) ([]*gen.EntitlementVersion, error) {
	st, err := s.open(ctx, applicationID)
	if err != nil {
		return nil, err
	}
	versions, err := store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*store.EntitlementVersion, error) {
		return tx.EntitlementVersions(st.EntitlementApplication, *cmp.Or(before, new(int64(math.MaxInt64))), versionsPerPage)
	})
	return view.Each(versions, func(v *store.EntitlementVersion) *gen.EntitlementVersion {
		return &gen.EntitlementVersion{Number: v.Number, Created: v.CreatedAt.Time(), UserID: v.UserID, Comment: v.Comment, Removed: v.Removed, Added: v.Added}
	}), err
}

func (s *service) GetEntitlementDifference(ctx context.Context, applicationID string, fromVersion int64, toVersion *int64) (*gen.EntitlementDifference, error) {
	st, err := s.open(ctx, applicationID)
	if err != nil {
		return nil, err
	}
	from, fromErr := st.version(&fromVersion)
	to, toErr := st.version(toVersion)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return nil, err
	}
	change, err := s.models.difference(ctx, st.EntitlementApplication, from, to)
	if err != nil {
		return nil, err
	}
	return showDifference(st.EntitlementApplication, from, to, change), nil
}

func (s *service) GetEntitlementState(ctx context.Context, applicationID string, known *int64, waitSeconds *int) (*gen.EntitlementState, error) {
	first, err := s.open(ctx, applicationID)
	if err != nil {
		return nil, err
	}
	st := first
	deadline := time.Now().Add(time.Duration(min(*cmp.Or(waitSeconds, new(0)), maxWaitSeconds)) * time.Second)
	for known != nil && st.ModelVersion == *known && st.Key == first.Key && time.Now().Before(deadline) {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-s.models.nextChange(st.Key):
		case <-time.After(min(pollInterval, time.Until(deadline))):
		}
		if st, err = s.open(ctx, applicationID); err != nil {
			return nil, err
		}
	}
	return &gen.EntitlementState{ApplicationKey: st.Key, Version: st.ModelVersion}, nil
}
