// Community Edition has uniqueness constraints only. Each also indexes its properties.
CREATE CONSTRAINT sparepath_migration IF NOT EXISTS FOR (n:SparepathMigration) REQUIRE n.number IS UNIQUE;
CREATE CONSTRAINT sparepath_lock IF NOT EXISTS FOR (n:SparepathLock) REQUIRE n.network IS UNIQUE;

// `sparepath` is part of each key, so that the constraints bind no node of another application.
CREATE CONSTRAINT sparepath_network IF NOT EXISTS FOR (n:Network) REQUIRE (n.network, n.sparepath) IS UNIQUE;
CREATE CONSTRAINT sparepath_revision IF NOT EXISTS FOR (n:Revision) REQUIRE (n.network, n.number, n.sparepath) IS UNIQUE;
CREATE CONSTRAINT sparepath_plan IF NOT EXISTS FOR (n:Plan) REQUIRE (n.network, n.scheme, n.version, n.sparepath) IS UNIQUE;
CREATE CONSTRAINT sparepath_plan_run IF NOT EXISTS FOR (n:Plan) REQUIRE (n.network, n.run_key, n.sparepath) IS UNIQUE;

// Imports take turns, which keeps these ids unique without a constraint's cost in a large switch.
CREATE INDEX sparepath_site IF NOT EXISTS FOR (n:Site) ON (n.network, n.id);
CREATE INDEX sparepath_span IF NOT EXISTS FOR (n:Span) ON (n.network, n.id);
CREATE INDEX sparepath_srlg IF NOT EXISTS FOR (n:Srlg) ON (n.network, n.id);
CREATE INDEX sparepath_demand IF NOT EXISTS FOR (n:Demand) ON (n.network, n.id);
CREATE INDEX sparepath_lightpath IF NOT EXISTS FOR (n:Lightpath) ON (n.network, n.id);
CREATE INDEX sparepath_plan_network IF NOT EXISTS FOR (n:Plan) ON (n.network);
