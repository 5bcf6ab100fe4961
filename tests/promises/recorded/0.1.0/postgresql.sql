SELECT pg_catalog.set_config('search_path', '', false);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.api_keys (
    id text NOT NULL,
    name text NOT NULL,
    role text NOT NULL,
    digest text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    revoked_at timestamp with time zone
);
CREATE TABLE public.definitions (
    session_key bigint NOT NULL,
    heading json NOT NULL,
    body text NOT NULL
);
CREATE TABLE public.idempotency_keys (
    scope text NOT NULL,
    key text NOT NULL,
    fingerprint text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    status integer NOT NULL,
    location text,
    body text NOT NULL
);
CREATE TABLE public.ledger (
    session_key bigint NOT NULL,
    number bigint NOT NULL,
    created_at timestamp with time zone NOT NULL,
    kind text NOT NULL,
    query bigint,
    product text,
    booked integer NOT NULL,
    held integer NOT NULL,
    revenue numeric NOT NULL,
    detail json
);
CREATE TABLE public.queries (
    session_key bigint NOT NULL,
    number bigint NOT NULL,
    product text NOT NULL,
    quantity integer NOT NULL,
    value double precision,
    period bigint,
    at timestamp with time zone,
    past_horizon boolean NOT NULL,
    created_at timestamp with time zone NOT NULL,
    decision text NOT NULL,
    status text NOT NULL,
    reason text NOT NULL,
    basis text,
    threshold double precision,
    bid_prices json NOT NULL,
    lacking json NOT NULL,
    price numeric,
    total numeric,
    expires_at timestamp with time zone,
    cancelled_quantity integer NOT NULL,
    cancelled_total numeric NOT NULL
);
CREATE TABLE public.sessions (
    key bigint NOT NULL,
    id text,
    definition_digest text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    closed_at timestamp with time zone,
    version bigint NOT NULL,
    query_count bigint NOT NULL,
    booked_quantity bigint NOT NULL,
    revenue numeric NOT NULL,
    "time" double precision NOT NULL,
    next_expiry timestamp with time zone,
    next_snapshot bigint NOT NULL,
    policy_state json,
    capacity json NOT NULL,
    booked json NOT NULL,
    held json NOT NULL
);
CREATE SEQUENCE public.sessions_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.sessions_key_seq OWNED BY public.sessions.key;
CREATE TABLE public.snapshots (
    session_key bigint NOT NULL,
    query bigint NOT NULL,
    "time" double precision NOT NULL,
    created_at timestamp with time zone NOT NULL,
    revenue numeric NOT NULL,
    remaining json NOT NULL,
    bid_prices json NOT NULL
);
ALTER TABLE ONLY public.sessions ALTER COLUMN key SET DEFAULT nextval('public.sessions_key_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.api_keys VALUES ('2a0bec21', 'admin', 'admin', '55e84f37f5feafccb1e438e9390c6e38034b52de4a80524024fee087aef139f9', '2026-12-23 06:49:11.928269+00', NULL);
INSERT INTO public.api_keys VALUES ('001be0dd', 'sell', 'sell', 'e4692cf5fb9dee1c5a2c1713c5e047f6befad31458ed58a0dcfe3fae9f3d469f', '2026-12-23 06:49:12.458453+00', NULL);
INSERT INTO public.api_keys VALUES ('28344c70', 'read', 'read', 'c13f5ec205c9e07c28926ff25cb79a7c674ae0be73163ef9e1834926912aeac5', '2026-12-23 06:49:12.989537+00', NULL);
INSERT INTO public.api_keys VALUES ('6fe34956', '', 'admin', '8ff44d001a643ca4496cbc76dd04023e3d641555adbd9171b287e61247ecba5c', '2026-12-23 06:49:13.514462+00', '2026-12-23 06:49:14.04664+00');
INSERT INTO public.definitions VALUES (3, '{"mode":"price","horizon":{"periods":80},"policy":{"name":"dual","kappa":null,"step":null},"currency":"EUR","product_count":2}', '{"id":"dual","mode":"price","horizon":{"periods":80},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"dual"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6,"price_rules":{"floor":20.0,"ceiling":95.0,"closed":false}},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"truncated_exponential","low":0.0,"high":180.0,"rate":0.02},"probability":0.3,"price_rules":{"ladder":[79.0,119.0,159.0],"closed":false}}]}');
INSERT INTO public.definitions VALUES (4, '{"mode":"accept","horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-11T00:00:00Z"},"policy":{"name":"fixed","kappa":null,"step":null},"currency":"EUR","product_count":2}', '{"id":"fixed","mode":"accept","horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-11T00:00:00Z"},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"fixed"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"demand":60.0},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"histogram","edges":[0.0,60.0,80.0,160.0],"weights":[2.0,0.0,1.0]},"demand":[{"until":"2027-03-06T00:00:00Z","requests":10.0},{"until":"2027-03-11T00:00:00Z","requests":20.0,"value":{"kind":"truncated_normal","low":0.0,"high":200.0,"mean":90.0,"sd":30.0}}]}]}');
INSERT INTO public.definitions VALUES (5, '{"mode":"accept","horizon":{"periods":80},"policy":{"name":"descent","kappa":null,"step":0.5},"currency":"EUR","product_count":2}', '{"id":"descent","mode":"accept","horizon":{"periods":80},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"descent","step":0.5},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"truncated_normal","low":0.0,"high":200.0,"mean":90.0,"sd":30.0},"probability":0.3}]}');
INSERT INTO public.definitions VALUES (6, '{"mode":"accept","horizon":{"periods":80},"policy":{"name":"decomposition","kappa":null,"step":null},"currency":"EUR","product_count":2}', '{"id":"decomposition","mode":"accept","horizon":{"periods":80},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"decomposition"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"empirical","samples":[35.5,70.0,70.0,130.0]},"probability":0.3}]}');
INSERT INTO public.definitions VALUES (7, '{"mode":"accept","horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-11T00:00:00Z"},"policy":{"name":"first_come","kappa":null,"step":null},"currency":"EUR","product_count":2}', '{"id":"first come","mode":"accept","horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-11T00:00:00Z"},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"first_come"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"demand":60.0},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"fixed","amount":150.0},"demand":[{"until":"2027-03-06T00:00:00Z","requests":10.0},{"until":"2027-03-11T00:00:00Z","requests":20.0,"value":{"kind":"truncated_normal","low":0.0,"high":200.0,"mean":90.0,"sd":30.0}}]}]}');
INSERT INTO public.definitions VALUES (2, '{"mode":"price","horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-12T01:00:00+01:00"},"policy":{"name":"boundary","kappa":"paper","step":null},"currency":"EUR","product_count":2}', '{"id":"paper","mode":"price","horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-12T01:00:00+01:00"},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"boundary","kappa":"paper"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"demand":60.0,"price_rules":{"override":88.5,"closed":false}},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"truncated_normal","low":0.0,"high":200.0,"mean":90.0,"sd":30.0},"demand":[{"until":"2027-03-06T00:00:00Z","requests":10.0},{"until":"2027-03-11T00:00:00Z","requests":20.0,"value":{"kind":"truncated_normal","low":0.0,"high":200.0,"mean":90.0,"sd":30.0}}],"price_rules":{"ladder":[79.0,119.0,159.0],"closed":false}}]}');
INSERT INTO public.definitions VALUES (1, '{"mode":"accept","horizon":{"periods":80},"policy":{"name":"boundary","kappa":null,"step":null},"currency":"EUR","product_count":3}', '{"id":"boundary","mode":"accept","horizon":{"periods":80},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"boundary"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"discrete","values":[40.0,110.0],"weights":[3.0,1.0]},"probability":[0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4]},{"id":"suite","uses":{"sül":0.1},"value":{"kind":"fixed","amount":150.0},"probability":0.0,"price_rules":{"closed":true}}]}');
INSERT INTO public.definitions VALUES (8, '{"mode":"price","horizon":{"periods":80},"policy":{"name":"dual","kappa":null,"step":null},"currency":"EUR","product_count":2}', '{"id":"gone","mode":"price","horizon":{"periods":80},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"dual"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6,"price_rules":{"floor":20.0,"ceiling":95.0,"closed":false}},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"truncated_exponential","low":0.0,"high":180.0,"rate":0.02},"probability":0.3,"price_rules":{"ladder":[79.0,119.0,159.0],"closed":false}}]}');
INSERT INTO public.idempotency_keys VALUES ('boundary', 'first', 'd7cd8b272cac078f01e856fe9cdc2bd1', '2027-03-01 00:00:02+00', 201, '/v1/sessions/boundary/queries/q1', '{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 195.25.","threshold":195.253164556962,"basis":"displacement","bid_prices":{"north":61.919831223628684},"lacking":[],"price":null,"total":599.97,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:02Z","expires_at":null,"cancelled_quantity":0,"revenue":599.97}');
INSERT INTO public.idempotency_keys VALUES ('boundary', 'part', '15ef0ee6331da6662f8f2fbc5708febd', '2027-03-01 00:00:04+00', 200, NULL, '{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 195.25.","threshold":195.253164556962,"basis":"displacement","bid_prices":{"north":61.919831223628684},"lacking":[],"price":null,"total":599.97,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:02Z","expires_at":null,"cancelled_quantity":1,"revenue":399.98}');
INSERT INTO public.idempotency_keys VALUES ('paper', 'first', '70881859aa67232b84ef43fc7d93b245', '2027-03-01 00:00:08+00', 201, '/v1/sessions/paper/queries/q1', '{"id":"q1","status":"offered","product":"seat","quantity":3,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 82.12 a unit; the capacity it takes is worth 192.72.","threshold":192.7220403914846,"basis":"displacement","bid_prices":{"north":61.11075102547246},"lacking":[],"price":82.12,"total":246.36,"period":null,"at":"2027-03-01T00:00:08Z","past_horizon":false,"created_at":"2027-03-01T00:00:08Z","expires_at":"2027-03-02T00:00:08Z","cancelled_quantity":0,"revenue":0.0}');
INSERT INTO public.idempotency_keys VALUES ('paper', 'part', '17791e7c791bb3e7c162c54569c85709', '2027-03-01 00:00:10+00', 200, NULL, '{"id":"q1","status":"booked","product":"seat","quantity":3,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 82.12 a unit; the capacity it takes is worth 192.72.","threshold":192.7220403914846,"basis":"displacement","bid_prices":{"north":61.11075102547246},"lacking":[],"price":82.12,"total":246.36,"period":null,"at":"2027-03-01T00:00:08Z","past_horizon":false,"created_at":"2027-03-01T00:00:08Z","expires_at":null,"cancelled_quantity":1,"revenue":164.24}');
INSERT INTO public.idempotency_keys VALUES ('', 'open', 'e0f447b5d761449ebf04ab0ab53b36fa', '2027-03-01 00:00:13+00', 201, '/v1/sessions/dual', '{"id":"dual","status":"open","mode":"price","policy":{"name":"dual"},"horizon":{"periods":80},"currency":"EUR","revenue":0.0,"load_factor":0.0,"query_count":0,"booked_quantity":0,"resource_count":2,"product_count":2,"next_period":1,"periods_left":80,"seconds_left":null,"version":1,"created_at":"2027-03-01T00:00:13Z","closed_at":null,"price_tick":0.01,"offer_seconds":86400.0,"resources":[{"id":"north","capacity":24.0,"remaining":24.0,"booked":0.0,"held":0.0,"shortfall":0.0},{"id":"sül","capacity":18.5,"remaining":18.5,"booked":0.0,"held":0.0,"shortfall":0.0}],"assumptions":{"findings":[{"name":"no_point_masses","holds":false,"detail":"For 1 product, many requests bring exactly the same amount, as in a fare class or on a price ladder. A threshold takes all of them or none, which plain bid prices (dual, fixed, descent) handle badly.","products":["through"],"resources":[]},{"name":"no_gaps","holds":true,"detail":"Requests for the same resources cover one unbroken range of values.","products":[],"resources":[]},{"name":"no_irregular_valuations","holds":true,"detail":"Each cut in price adds less revenue for each extra sale than the cut before it.","products":[],"resources":[]},{"name":"no_varying_demand","holds":true,"detail":"Requests come at the same rate and with the same values throughout the sale.","products":[],"resources":[]},{"name":"no_degeneracy","holds":true,"detail":"Each resource either has room to spare or sells out at a definite bid price.","products":[],"resources":[]}],"suggested_policy":"decomposition","suggestion_reason":"With fare classes, gaps in value or demand that changes over the sale, it pays to keep the last units for richer requests that may yet come. Decomposition prices that in."},"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6,"price_rules":{"floor":20.0,"ceiling":95.0,"closed":false}},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"truncated_exponential","low":0.0,"high":180.0,"rate":0.02},"probability":0.3,"price_rules":{"ladder":[79.0,119.0,159.0],"closed":false}}]}');
INSERT INTO public.idempotency_keys VALUES ('dual', 'first', 'a9beef282120ef281fa11645f9cc1bb8', '2027-03-01 00:00:14+00', 201, '/v1/sessions/dual/queries/q1', '{"id":"q1","status":"offered","product":"seat","quantity":3,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 61.72 a unit; the capacity it takes is worth 70.29.","threshold":70.29084993390188,"basis":"displacement","bid_prices":{"north":17.101169387248994},"lacking":[],"price":61.72,"total":185.16,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:14Z","expires_at":"2027-03-02T00:00:14Z","cancelled_quantity":0,"revenue":0.0}');
INSERT INTO public.idempotency_keys VALUES ('dual', 'part', '7594095f628c1e9de66c74d75b04cbdb', '2027-03-01 00:00:16+00', 200, NULL, '{"id":"q1","status":"booked","product":"seat","quantity":3,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 61.72 a unit; the capacity it takes is worth 70.29.","threshold":70.29084993390188,"basis":"displacement","bid_prices":{"north":17.101169387248994},"lacking":[],"price":61.72,"total":185.16,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:14Z","expires_at":null,"cancelled_quantity":1,"revenue":123.44}');
INSERT INTO public.idempotency_keys VALUES ('fixed', 'first', 'c7047a8e7f99a7ee33e899f2d5de3111', '2027-03-01 00:00:20+00', 201, '/v1/sessions/fixed/queries/q1', '{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 241.67.","threshold":241.6653838452466,"basis":"bid_prices","bid_prices":{"north":80.55512794841553},"lacking":[],"price":null,"total":599.97,"period":null,"at":"2027-03-01T00:00:20Z","past_horizon":false,"created_at":"2027-03-01T00:00:20Z","expires_at":null,"cancelled_quantity":0,"revenue":599.97}');
INSERT INTO public.idempotency_keys VALUES ('fixed', 'part', '2e7db3bd35be32318c8d0aeec338d437', '2027-03-01 00:00:22+00', 200, NULL, '{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 241.67.","threshold":241.6653838452466,"basis":"bid_prices","bid_prices":{"north":80.55512794841553},"lacking":[],"price":null,"total":599.97,"period":null,"at":"2027-03-01T00:00:20Z","past_horizon":false,"created_at":"2027-03-01T00:00:20Z","expires_at":null,"cancelled_quantity":1,"revenue":399.98}');
INSERT INTO public.idempotency_keys VALUES ('descent', 'first', '887ca2bdc42fcd2c3575b6fe0ee6eedd', '2027-03-01 00:00:26+00', 201, '/v1/sessions/descent/queries/q1', '{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 227.08.","threshold":227.08333333333337,"basis":"bid_prices","bid_prices":{"north":75.69444444444446},"lacking":[],"price":null,"total":599.97,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:26Z","expires_at":null,"cancelled_quantity":0,"revenue":599.97}');
INSERT INTO public.idempotency_keys VALUES ('descent', 'part', 'dc0862474c5986d5ce721dd75ef75ab3', '2027-03-01 00:00:28+00', 200, NULL, '{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 227.08.","threshold":227.08333333333337,"basis":"bid_prices","bid_prices":{"north":75.69444444444446},"lacking":[],"price":null,"total":599.97,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:26Z","expires_at":null,"cancelled_quantity":1,"revenue":399.98}');
INSERT INTO public.idempotency_keys VALUES ('decomposition', 'first', '87735331514efa6ddb305c1210b8c9fd', '2027-03-01 00:00:32+00', 201, '/v1/sessions/decomposition/queries/q1', '{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 208.90.","threshold":208.89766554222203,"basis":"marginal_values","bid_prices":{"north":68.77126654840822},"lacking":[],"price":null,"total":599.97,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:32Z","expires_at":null,"cancelled_quantity":0,"revenue":599.97}');
INSERT INTO public.idempotency_keys VALUES ('decomposition', 'part', '9f16c97e70782bcdb18b7d17b33507cc', '2027-03-01 00:00:34+00', 200, NULL, '{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 208.90.","threshold":208.89766554222203,"basis":"marginal_values","bid_prices":{"north":68.77126654840822},"lacking":[],"price":null,"total":599.97,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:32Z","expires_at":null,"cancelled_quantity":1,"revenue":399.98}');
INSERT INTO public.idempotency_keys VALUES ('first come', 'first', '1998f6d002d4252f1e91a7c4387cf163', '2027-03-01 00:00:38+00', 201, '/v1/sessions/first%20come/queries/q1', '{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 0.","threshold":0.0,"basis":"first_come","bid_prices":{"north":0.0},"lacking":[],"price":null,"total":599.97,"period":null,"at":"2027-03-01T00:00:38Z","past_horizon":false,"created_at":"2027-03-01T00:00:38Z","expires_at":null,"cancelled_quantity":0,"revenue":599.97}');
INSERT INTO public.idempotency_keys VALUES ('first come', 'part', '044bd07088d2ec4cf6abf5a70594b76b', '2027-03-01 00:00:40+00', 200, NULL, '{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 0.","threshold":0.0,"basis":"first_come","bid_prices":{"north":0.0},"lacking":[],"price":null,"total":599.97,"period":null,"at":"2027-03-01T00:00:38Z","past_horizon":false,"created_at":"2027-03-01T00:00:38Z","expires_at":null,"cancelled_quantity":1,"revenue":399.98}');
INSERT INTO public.idempotency_keys VALUES ('boundary', '"quoted"', 'fa9db0da779e29333208363c7b1f6da8', '2027-03-01 00:00:43+00', 201, '/v1/sessions/boundary/queries/q4', '{"id":"q4","status":"held","product":"seat","quantity":1,"value":199.99,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 199.99 meets the threshold 64.35.","threshold":64.35185185185217,"basis":"bid_prices","bid_prices":{"north":64.35185185185217},"lacking":[],"price":null,"total":199.99,"period":9,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:43Z","expires_at":"2027-03-01T00:00:48Z","cancelled_quantity":0,"revenue":0.0}');
INSERT INTO public.idempotency_keys VALUES ('boundary', 'batch', '79494d891d879e514a41e2466ec08020', '2027-03-01 00:00:53+00', 200, NULL, '{"results":[{"id":"q5","status":"rejected","product":"seat","quantity":500,"value":99995.0,"decision":"reject","reason":"no_capacity","explanation":"Rejected: not enough left of north.","threshold":null,"basis":null,"bid_prices":{},"lacking":["north"],"price":null,"total":null,"period":10,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:53Z","expires_at":null,"cancelled_quantity":0,"revenue":0.0},{"id":"q6","status":"booked","product":"seat","quantity":1,"value":199.99,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 199.99 meets the threshold 63.10.","threshold":63.09523809523821,"basis":"bid_prices","bid_prices":{"north":63.09523809523821},"lacking":[],"price":null,"total":199.99,"period":11,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:53Z","expires_at":null,"cancelled_quantity":0,"revenue":199.99}]}');
INSERT INTO public.idempotency_keys VALUES ('boundary', 'whole', 'e2631f2e26f19d51cfb7f3729a21b390', '2027-03-01 00:00:54+00', 200, NULL, '{"id":"q6","status":"cancelled","product":"seat","quantity":1,"value":199.99,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 199.99 meets the threshold 63.10.","threshold":63.09523809523821,"basis":"bid_prices","bid_prices":{"north":63.09523809523821},"lacking":[],"price":null,"total":199.99,"period":11,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:53Z","expires_at":null,"cancelled_quantity":1,"revenue":0.0}');
INSERT INTO public.idempotency_keys VALUES ('boundary', 'capacity', 'c0fa78f789bacc4f86469294a4cf30c5', '2027-03-01 00:00:55+00', 200, NULL, '{"id":"north","capacity":26.0,"remaining":23.0,"booked":2.0,"held":1.0,"shortfall":0.0}');
INSERT INTO public.idempotency_keys VALUES ('boundary', 'product', '1553e962d7c4365043916386689d0c73', '2027-03-01 00:00:56+00', 200, NULL, '{"id":"suite","uses":{"sül":0.1},"value":{"kind":"fixed","amount":150.0},"probability":0.0,"price_rules":{"closed":true}}');
INSERT INTO public.idempotency_keys VALUES ('boundary', 'policy', '1f3e6cd1f1fb8a630bc259111fe71cd2', '2027-03-01 00:00:58+00', 200, NULL, '{"id":"boundary","status":"open","mode":"accept","policy":{"name":"boundary"},"horizon":{"periods":80},"currency":"EUR","revenue":399.98,"load_factor":0.0449438202247191,"query_count":7,"booked_quantity":2,"resource_count":2,"product_count":3,"next_period":13,"periods_left":68,"seconds_left":null,"version":14,"created_at":"2027-03-01T00:00:01Z","closed_at":null,"price_tick":0.01,"offer_seconds":86400.0,"resources":[{"id":"north","capacity":26.0,"remaining":23.0,"booked":2.0,"held":1.0,"shortfall":0.0},{"id":"sül","capacity":18.5,"remaining":17.0,"booked":0.0,"held":1.5,"shortfall":0.0}],"assumptions":{"findings":[{"name":"no_point_masses","holds":false,"detail":"For 1 product, many requests bring exactly the same amount, as in a fare class or on a price ladder. A threshold takes all of them or none, which plain bid prices (dual, fixed, descent) handle badly.","products":["through"],"resources":[]},{"name":"no_gaps","holds":false,"detail":"For 1 product, there is a range of values that no request for the same resources brings. A bid price jumps across it on a small change in bookings; boundary and decomposition allow for that.","products":["through"],"resources":[]},{"name":"no_irregular_valuations","holds":true,"detail":"This matters for posted prices only.","products":[],"resources":[]},{"name":"no_varying_demand","holds":false,"detail":"For 1 product, the rate of requests or their values change over the sale. Every policy that re-solves follows the forecast, but the paper''s guarantees are proved for steady demand only.","products":["through"],"resources":[]},{"name":"no_degeneracy","holds":true,"detail":"Each resource either has room to spare or sells out at a definite bid price.","products":[],"resources":[]}],"suggested_policy":"decomposition","suggestion_reason":"With fare classes, gaps in value or demand that changes over the sale, it pays to keep the last units for richer requests that may yet come. Decomposition prices that in."},"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"discrete","values":[40.0,110.0],"weights":[3.0,1.0]},"probability":[0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4]},{"id":"suite","uses":{"sül":0.1},"value":{"kind":"fixed","amount":150.0},"probability":0.0,"price_rules":{"closed":true}}]}');
INSERT INTO public.idempotency_keys VALUES ('paper', 'twin', '93b3f7e66fc84db5f87546592b8485c9', '2027-03-01 00:00:59+00', 201, '/v1/sessions/paper/queries/q4', '{"id":"q4","status":"offered","product":"seat","quantity":1,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 50.00 a unit; the capacity it takes is worth 0.","threshold":0.0,"basis":"attracted_to_accept","bid_prices":{"north":35.55555555555844},"lacking":[],"price":50.0,"total":50.0,"period":null,"at":"2027-03-06T00:00:00Z","past_horizon":false,"created_at":"2027-03-01T00:00:59Z","expires_at":"2027-03-02T00:00:59Z","cancelled_quantity":0,"revenue":0.0}');
INSERT INTO public.idempotency_keys VALUES ('paper', '"twin"', '93b3f7e66fc84db5f87546592b8485c9', '2027-03-01 00:01:00+00', 201, '/v1/sessions/paper/queries/q5', '{"id":"q5","status":"offered","product":"seat","quantity":1,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 50.00 a unit; the capacity it takes is worth 0.","threshold":0.0,"basis":"attracted_to_accept","bid_prices":{"north":35.55555555555844},"lacking":[],"price":50.0,"total":50.0,"period":null,"at":"2027-03-06T00:00:00Z","past_horizon":false,"created_at":"2027-03-01T00:01:00Z","expires_at":"2027-03-02T00:01:00Z","cancelled_quantity":0,"revenue":0.0}');
INSERT INTO public.idempotency_keys VALUES ('paper', 'confirm', 'b083ceb3bc6c04f2b781b4f319352d2f', '2027-03-01 00:01:01+00', 200, NULL, '{"id":"q4","status":"booked","product":"seat","quantity":1,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 50.00 a unit; the capacity it takes is worth 0.","threshold":0.0,"basis":"attracted_to_accept","bid_prices":{"north":35.55555555555844},"lacking":[],"price":50.0,"total":50.0,"period":null,"at":"2027-03-06T00:00:00Z","past_horizon":false,"created_at":"2027-03-01T00:00:59Z","expires_at":null,"cancelled_quantity":0,"revenue":50.0}');
INSERT INTO public.idempotency_keys VALUES ('first come', 'close', '8d54b6c1f25023fcd46b6e14e5fc8eca', '2027-03-01 00:01:05+00', 200, NULL, '{"id":"first come","status":"closed","mode":"accept","policy":{"name":"first_come"},"horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-11T00:00:00Z"},"currency":"EUR","revenue":399.99,"load_factor":0.15384615384615385,"query_count":3,"booked_quantity":3,"resource_count":2,"product_count":2,"next_period":null,"periods_left":null,"seconds_left":863935.0,"version":8,"created_at":"2027-03-01T00:00:37Z","closed_at":"2027-03-01T00:01:05Z","price_tick":0.01,"offer_seconds":86400.0,"resources":[{"id":"north","capacity":1.0,"remaining":0.0,"booked":3.0,"held":0.0,"shortfall":2.0},{"id":"sül","capacity":18.5,"remaining":18.5,"booked":0.0,"held":0.0,"shortfall":0.0}],"assumptions":{"findings":[{"name":"no_point_masses","holds":false,"detail":"For 1 product, many requests bring exactly the same amount, as in a fare class or on a price ladder. A threshold takes all of them or none, which plain bid prices (dual, fixed, descent) handle badly.","products":["through"],"resources":[]},{"name":"no_gaps","holds":true,"detail":"Requests for the same resources cover one unbroken range of values.","products":[],"resources":[]},{"name":"no_irregular_valuations","holds":true,"detail":"This matters for posted prices only.","products":[],"resources":[]},{"name":"no_varying_demand","holds":false,"detail":"For 1 product, the rate of requests or their values change over the sale. Every policy that re-solves follows the forecast, but the paper''s guarantees are proved for steady demand only.","products":["through"],"resources":[]},{"name":"no_degeneracy","holds":true,"detail":"Each resource either has room to spare or sells out at a definite bid price.","products":[],"resources":[]}],"suggested_policy":"decomposition","suggestion_reason":"With fare classes, gaps in value or demand that changes over the sale, it pays to keep the last units for richer requests that may yet come. Decomposition prices that in."},"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"demand":60.0},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"fixed","amount":150.0},"demand":[{"until":"2027-03-06T00:00:00Z","requests":10.0},{"until":"2027-03-11T00:00:00Z","requests":20.0,"value":{"kind":"truncated_normal","low":0.0,"high":200.0,"mean":90.0,"sd":30.0}}]}]}');
INSERT INTO public.idempotency_keys VALUES ('gone', 'late', '2ec48206176aff6ff457efd083052ab3', '2027-03-01 00:01:07+00', 201, '/v1/sessions/gone/queries/q1', '{"id":"q1","status":"offered","product":"seat","quantity":1,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 58.55 a unit; the capacity it takes is worth 17.10.","threshold":17.101169387248994,"basis":"bid_prices","bid_prices":{"north":17.101169387248994},"lacking":[],"price":58.55,"total":58.55,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:01:07Z","expires_at":"2027-03-02T00:01:07Z","cancelled_quantity":0,"revenue":0.0}');
INSERT INTO public.idempotency_keys VALUES ('gone', 'delete', '4a8f1428d5a35eeec5fa52b880dd97ce', '2027-03-01 00:01:09+00', 204, NULL, '');
INSERT INTO public.ledger VALUES (1, 1, '2027-03-01 00:00:01+00', 'opened', NULL, NULL, 0, 0, 0, '{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO public.ledger VALUES (1, 2, '2027-03-01 00:00:02+00', 'booked', 1, 'seat', 3, 0, 599.97, NULL);
INSERT INTO public.ledger VALUES (1, 3, '2027-03-01 00:00:04+00', 'cancelled', 1, 'seat', -1, 0, -199.99, NULL);
INSERT INTO public.ledger VALUES (1, 4, '2027-03-01 00:00:05+00', 'held', 2, 'through', 0, 1, 0, NULL);
INSERT INTO public.ledger VALUES (1, 5, '2027-03-01 00:00:06+00', 'rejected', 3, 'seat', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (2, 1, '2027-03-01 00:00:07+00', 'opened', NULL, NULL, 0, 0, 0, '{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO public.ledger VALUES (2, 2, '2027-03-01 00:00:08+00', 'offered', 1, 'seat', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (2, 3, '2027-03-01 00:00:09+00', 'confirmed', 1, 'seat', 3, 0, 246.36, NULL);
INSERT INTO public.ledger VALUES (2, 4, '2027-03-01 00:00:10+00', 'cancelled', 1, 'seat', -1, 0, -82.12, NULL);
INSERT INTO public.ledger VALUES (2, 5, '2027-03-01 00:00:11+00', 'held', 2, 'through', 0, 1, 0, NULL);
INSERT INTO public.ledger VALUES (2, 6, '2027-03-01 00:00:12+00', 'offered', 3, 'seat', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (3, 1, '2027-03-01 00:00:13+00', 'opened', NULL, NULL, 0, 0, 0, '{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO public.ledger VALUES (3, 2, '2027-03-01 00:00:14+00', 'offered', 1, 'seat', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (3, 3, '2027-03-01 00:00:15+00', 'confirmed', 1, 'seat', 3, 0, 185.16, NULL);
INSERT INTO public.ledger VALUES (3, 4, '2027-03-01 00:00:16+00', 'cancelled', 1, 'seat', -1, 0, -61.72, NULL);
INSERT INTO public.ledger VALUES (3, 5, '2027-03-01 00:00:17+00', 'held', 2, 'through', 0, 1, 0, NULL);
INSERT INTO public.ledger VALUES (3, 6, '2027-03-01 00:00:18+00', 'offered', 3, 'seat', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (4, 1, '2027-03-01 00:00:19+00', 'opened', NULL, NULL, 0, 0, 0, '{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO public.ledger VALUES (4, 2, '2027-03-01 00:00:20+00', 'booked', 1, 'seat', 3, 0, 599.97, NULL);
INSERT INTO public.ledger VALUES (4, 3, '2027-03-01 00:00:22+00', 'cancelled', 1, 'seat', -1, 0, -199.99, NULL);
INSERT INTO public.ledger VALUES (4, 4, '2027-03-01 00:00:23+00', 'held', 2, 'through', 0, 1, 0, NULL);
INSERT INTO public.ledger VALUES (4, 5, '2027-03-01 00:00:24+00', 'rejected', 3, 'seat', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (5, 1, '2027-03-01 00:00:25+00', 'opened', NULL, NULL, 0, 0, 0, '{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO public.ledger VALUES (5, 2, '2027-03-01 00:00:26+00', 'booked', 1, 'seat', 3, 0, 599.97, NULL);
INSERT INTO public.ledger VALUES (5, 3, '2027-03-01 00:00:28+00', 'cancelled', 1, 'seat', -1, 0, -199.99, NULL);
INSERT INTO public.ledger VALUES (5, 4, '2027-03-01 00:00:29+00', 'held', 2, 'through', 0, 1, 0, NULL);
INSERT INTO public.ledger VALUES (5, 5, '2027-03-01 00:00:30+00', 'rejected', 3, 'seat', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (6, 1, '2027-03-01 00:00:31+00', 'opened', NULL, NULL, 0, 0, 0, '{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO public.ledger VALUES (6, 2, '2027-03-01 00:00:32+00', 'booked', 1, 'seat', 3, 0, 599.97, NULL);
INSERT INTO public.ledger VALUES (6, 3, '2027-03-01 00:00:34+00', 'cancelled', 1, 'seat', -1, 0, -199.99, NULL);
INSERT INTO public.ledger VALUES (6, 4, '2027-03-01 00:00:35+00', 'held', 2, 'through', 0, 1, 0, NULL);
INSERT INTO public.ledger VALUES (6, 5, '2027-03-01 00:00:36+00', 'rejected', 3, 'seat', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (7, 1, '2027-03-01 00:00:37+00', 'opened', NULL, NULL, 0, 0, 0, '{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO public.ledger VALUES (7, 2, '2027-03-01 00:00:38+00', 'booked', 1, 'seat', 3, 0, 599.97, NULL);
INSERT INTO public.ledger VALUES (7, 3, '2027-03-01 00:00:40+00', 'cancelled', 1, 'seat', -1, 0, -199.99, NULL);
INSERT INTO public.ledger VALUES (7, 4, '2027-03-01 00:00:41+00', 'held', 2, 'through', 0, 1, 0, NULL);
INSERT INTO public.ledger VALUES (7, 5, '2027-03-01 00:00:42+00', 'booked', 3, 'seat', 1, 0, 0.01, NULL);
INSERT INTO public.ledger VALUES (1, 6, '2027-03-01 00:00:43+00', 'held', 4, 'seat', 0, 1, 0, NULL);
INSERT INTO public.ledger VALUES (1, 7, '2027-03-01 00:00:53+00', 'expired', 4, 'seat', 0, -1, 0, NULL);
INSERT INTO public.ledger VALUES (1, 8, '2027-03-01 00:00:53+00', 'rejected', 5, 'seat', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (1, 9, '2027-03-01 00:00:53+00', 'booked', 6, 'seat', 1, 0, 199.99, NULL);
INSERT INTO public.ledger VALUES (1, 10, '2027-03-01 00:00:54+00', 'cancelled', 6, 'seat', -1, 0, -199.99, NULL);
INSERT INTO public.ledger VALUES (1, 11, '2027-03-01 00:00:55+00', 'capacity_changed', NULL, NULL, 0, 0, 0, '{"capacity":{"north":"26"},"previous":{"north":"24"}}');
INSERT INTO public.ledger VALUES (1, 12, '2027-03-01 00:00:56+00', 'product_changed', NULL, NULL, 0, 0, 0, '{"product":{"id":"suite","uses":{"sül":0.1},"value":{"kind":"fixed","amount":150.0},"probability":0.0,"price_rules":{"closed":true}}}');
INSERT INTO public.ledger VALUES (1, 13, '2027-03-01 00:00:57+00', 'rejected', 7, 'suite', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (1, 14, '2027-03-01 00:00:58+00', 'session_changed', NULL, NULL, 0, 0, 0, '{"policy":{"name":"boundary"}}');
INSERT INTO public.ledger VALUES (2, 7, '2027-03-01 00:00:59+00', 'offered', 4, 'seat', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (2, 8, '2027-03-01 00:01:00+00', 'offered', 5, 'seat', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (2, 9, '2027-03-01 00:01:01+00', 'confirmed', 4, 'seat', 1, 0, 50.00, NULL);
INSERT INTO public.ledger VALUES (2, 10, '2027-03-01 00:01:02+00', 'product_changed', NULL, NULL, 0, 0, 0, '{"product":{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"demand":60.0,"price_rules":{"override":88.5,"closed":false}}}');
INSERT INTO public.ledger VALUES (2, 11, '2027-03-01 00:01:03+00', 'session_changed', NULL, NULL, 0, 0, 0, '{"horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-12T01:00:00+01:00"}}');
INSERT INTO public.ledger VALUES (7, 6, '2027-03-01 00:01:04+00', 'capacity_changed', NULL, NULL, 0, 0, 0, '{"capacity":{"north":"1"},"previous":{"north":"24"}}');
INSERT INTO public.ledger VALUES (7, 7, '2027-03-01 00:01:05+00', 'expired', 2, 'through', 0, -1, 0, NULL);
INSERT INTO public.ledger VALUES (7, 8, '2027-03-01 00:01:05+00', 'closed', NULL, NULL, 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (8, 1, '2027-03-01 00:01:06+00', 'opened', NULL, NULL, 0, 0, 0, '{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO public.ledger VALUES (8, 2, '2027-03-01 00:01:07+00', 'offered', 1, 'seat', 0, 0, 0, NULL);
INSERT INTO public.ledger VALUES (8, 3, '2027-03-01 00:01:08+00', 'closed', NULL, NULL, 0, 0, 0, NULL);
INSERT INTO public.queries VALUES (1, 1, 'seat', 3, 599.97, 1, NULL, false, '2027-03-01 00:00:02+00', 'accept', 'booked', 'meets_threshold', 'displacement', 195.253164556962, '{"north":61.919831223628684}', '[]', NULL, 599.97, NULL, 1, 199.99);
INSERT INTO public.queries VALUES (1, 2, 'through', 1, 400, 2, NULL, false, '2027-03-01 00:00:05+00', 'accept', 'held', 'meets_threshold', 'bid_prices', 66.13924050632932, '{"north":66.13924050632932,"sül":0.0}', '[]', NULL, 400, '2027-03-02 00:00:05+00', 0, 0);
INSERT INTO public.queries VALUES (1, 3, 'seat', 1, 0.01, 3, NULL, false, '2027-03-01 00:00:06+00', 'reject', 'rejected', 'below_threshold', 'bid_prices', 67.73504273504255, '{"north":67.73504273504255}', '[]', NULL, NULL, NULL, 0, 0);
INSERT INTO public.queries VALUES (2, 1, 'seat', 3, NULL, NULL, '2027-03-01 00:00:08+00', false, '2027-03-01 00:00:08+00', 'offer', 'booked', 'priced', 'displacement', 192.7220403914846, '{"north":61.11075102547246}', '[]', 82.12, 246.36, NULL, 1, 82.12);
INSERT INTO public.queries VALUES (2, 2, 'through', 1, NULL, NULL, '2027-03-01 00:00:11+00', false, '2027-03-01 00:00:11+00', 'offer', 'held', 'priced', 'attracted_to_accept', 64.99506973859732, '{"north":64.99506973859732,"sül":0.0}', '[]', 79.00, 79.00, '2027-03-02 00:00:11+00', 0, 0);
INSERT INTO public.queries VALUES (2, 3, 'seat', 1, NULL, NULL, '2027-03-01 00:00:12+00', false, '2027-03-01 00:00:12+00', 'offer', 'offered', 'priced', 'attracted_to_accept', 0, '{"north":64.99506973859731}', '[]', 50.00, 50.00, '2027-03-02 00:00:12+00', 0, 0);
INSERT INTO public.queries VALUES (3, 1, 'seat', 3, NULL, 1, NULL, false, '2027-03-01 00:00:14+00', 'offer', 'booked', 'priced', 'displacement', 70.29084993390188, '{"north":17.101169387248994}', '[]', 61.72, 185.16, NULL, 1, 61.72);
INSERT INTO public.queries VALUES (3, 2, 'through', 1, NULL, 2, NULL, false, '2027-03-01 00:00:17+00', 'offer', 'held', 'priced', 'bid_prices', 24.34989815496656, '{"north":24.34989815496656,"sül":0.0}', '[]', 79.00, 79.00, '2027-03-02 00:00:17+00', 0, 0);
INSERT INTO public.queries VALUES (3, 3, 'seat', 1, NULL, 3, NULL, false, '2027-03-01 00:00:18+00', 'offer', 'offered', 'priced', 'bid_prices', 27.45790126296881, '{"north":27.45790126296881}', '[]', 63.73, 63.73, '2027-03-02 00:00:18+00', 0, 0);
INSERT INTO public.queries VALUES (4, 1, 'seat', 3, 599.97, NULL, '2027-03-01 00:00:20+00', false, '2027-03-01 00:00:20+00', 'accept', 'booked', 'meets_threshold', 'bid_prices', 241.6653838452466, '{"north":80.55512794841553}', '[]', NULL, 599.97, NULL, 1, 199.99);
INSERT INTO public.queries VALUES (4, 2, 'through', 1, 400, NULL, '2027-03-01 00:00:23+00', false, '2027-03-01 00:00:23+00', 'accept', 'held', 'meets_threshold', 'bid_prices', 91.9344619121909, '{"north":80.55512794841553,"sül":7.586222642516915}', '[]', NULL, 400, '2027-03-02 00:00:23+00', 0, 0);
INSERT INTO public.queries VALUES (4, 3, 'seat', 1, 0.01, NULL, '2027-03-01 00:00:24+00', false, '2027-03-01 00:00:24+00', 'reject', 'rejected', 'below_threshold', 'bid_prices', 80.55512794841553, '{"north":80.55512794841553}', '[]', NULL, NULL, NULL, 0, 0);
INSERT INTO public.queries VALUES (5, 1, 'seat', 3, 599.97, 1, NULL, false, '2027-03-01 00:00:26+00', 'accept', 'booked', 'meets_threshold', 'bid_prices', 227.08333333333337, '{"north":75.69444444444446}', '[]', NULL, 599.97, NULL, 1, 199.99);
INSERT INTO public.queries VALUES (5, 2, 'through', 1, 400, 2, NULL, false, '2027-03-01 00:00:29+00', 'accept', 'held', 'meets_threshold', 'bid_prices', 89.67962447349723, '{"north":76.54444444444445,"sül":8.75678668603519}', '[]', NULL, 400, '2027-03-02 00:00:29+00', 0, 0);
INSERT INTO public.queries VALUES (5, 3, 'seat', 1, 0.01, 3, NULL, false, '2027-03-01 00:00:30+00', 'reject', 'rejected', 'below_threshold', 'bid_prices', 76.90520393811533, '{"north":76.90520393811533}', '[]', NULL, NULL, NULL, 0, 0);
INSERT INTO public.queries VALUES (6, 1, 'seat', 3, 599.97, 1, NULL, false, '2027-03-01 00:00:32+00', 'accept', 'booked', 'meets_threshold', 'marginal_values', 208.89766554222203, '{"north":68.77126654840822}', '[]', NULL, 599.97, NULL, 1, 199.99);
INSERT INTO public.queries VALUES (6, 2, 'through', 1, 400, 2, NULL, false, '2027-03-01 00:00:35+00', 'accept', 'held', 'meets_threshold', 'marginal_values', 73.16475374303322, '{"north":70.46313219934554,"sül":1.801081029125122}', '[]', NULL, 400, '2027-03-02 00:00:35+00', 0, 0);
INSERT INTO public.queries VALUES (6, 3, 'seat', 1, 0.01, 3, NULL, false, '2027-03-01 00:00:36+00', 'reject', 'rejected', 'below_threshold', 'marginal_values', 71.09956356631639, '{"north":71.09956356631639}', '[]', NULL, NULL, NULL, 0, 0);
INSERT INTO public.queries VALUES (7, 1, 'seat', 3, 599.97, NULL, '2027-03-01 00:00:38+00', false, '2027-03-01 00:00:38+00', 'accept', 'booked', 'meets_threshold', 'first_come', 0, '{"north":0.0}', '[]', NULL, 599.97, NULL, 1, 199.99);
INSERT INTO public.queries VALUES (7, 3, 'seat', 1, 0.01, NULL, '2027-03-01 00:00:42+00', false, '2027-03-01 00:00:42+00', 'accept', 'booked', 'meets_threshold', 'first_come', 0, '{"north":0.0}', '[]', NULL, 0.01, NULL, 0, 0);
INSERT INTO public.queries VALUES (1, 5, 'seat', 500, 99995, 10, NULL, false, '2027-03-01 00:00:53+00', 'reject', 'rejected', 'no_capacity', NULL, NULL, '{}', '["north"]', NULL, NULL, NULL, 0, 0);
INSERT INTO public.queries VALUES (1, 4, 'seat', 1, 199.99, 9, NULL, false, '2027-03-01 00:00:43+00', 'accept', 'expired', 'meets_threshold', 'bid_prices', 64.35185185185217, '{"north":64.35185185185217}', '[]', NULL, 199.99, '2027-03-01 00:00:48+00', 0, 0);
INSERT INTO public.queries VALUES (1, 6, 'seat', 1, 199.99, 11, NULL, false, '2027-03-01 00:00:53+00', 'accept', 'cancelled', 'meets_threshold', 'bid_prices', 63.09523809523821, '{"north":63.09523809523821}', '[]', NULL, 199.99, NULL, 1, 199.99);
INSERT INTO public.queries VALUES (1, 7, 'suite', 1, 199.99, 12, NULL, false, '2027-03-01 00:00:57+00', 'reject', 'rejected', 'product_closed', NULL, NULL, '{}', '[]', NULL, NULL, NULL, 0, 0);
INSERT INTO public.queries VALUES (2, 5, 'seat', 1, NULL, NULL, '2027-03-06 00:00:00+00', false, '2027-03-01 00:01:00+00', 'offer', 'offered', 'priced', 'attracted_to_accept', 0, '{"north":35.55555555555844}', '[]', 50.00, 50.00, '2027-03-02 00:01:00+00', 0, 0);
INSERT INTO public.queries VALUES (2, 4, 'seat', 1, NULL, NULL, '2027-03-06 00:00:00+00', false, '2027-03-01 00:00:59+00', 'offer', 'booked', 'priced', 'attracted_to_accept', 0, '{"north":35.55555555555844}', '[]', 50.00, 50.00, NULL, 0, 0);
INSERT INTO public.queries VALUES (7, 2, 'through', 1, 400, NULL, '2027-03-01 00:00:41+00', false, '2027-03-01 00:00:41+00', 'accept', 'expired', 'meets_threshold', 'first_come', 0, '{"north":0.0,"sül":0.0}', '[]', NULL, 400, '2027-03-02 00:00:41+00', 0, 0);
INSERT INTO public.queries VALUES (8, 1, 'seat', 1, NULL, 1, NULL, false, '2027-03-01 00:01:07+00', 'offer', 'offered', 'priced', 'bid_prices', 17.101169387248994, '{"north":17.101169387248994}', '[]', 58.55, 58.55, '2027-03-02 00:01:07+00', 0, 0);
INSERT INTO public.sessions VALUES (1, 'boundary', '33934d6593023e7b9dc127822e791745', '2027-03-01 00:00:01+00', NULL, 14, 7, 2, 399.98, 12, '2027-03-02 00:00:05+00', 7, NULL, '["26","18.5"]', '["2","0"]', '["1","1.5"]');
INSERT INTO public.sessions VALUES (3, 'dual', '2dcaf194321fe977c85796accc45a5b9', '2027-03-01 00:00:13+00', NULL, 6, 3, 2, 123.44, 3, '2027-03-02 00:00:17+00', 4, NULL, '["24","18.5"]', '["2","0"]', '["1","1.5"]');
INSERT INTO public.sessions VALUES (2, 'paper', '2ddf5f8ac654fe4a7f574a2f16101e4e', '2027-03-01 00:00:07+00', NULL, 11, 5, 3, 214.24, 432000, '2027-03-02 00:00:11+00', 6, NULL, '["24","18.5"]', '["3","0"]', '["1","1.5"]');
INSERT INTO public.sessions VALUES (7, 'first come', '3bf047c793d6c8c50be629c8df42adf9', '2027-03-01 00:00:37+00', '2027-03-01 00:01:05+00', 8, 3, 3, 399.99, 42, NULL, 4, NULL, '["1","18.5"]', '["3","0"]', '["0","0.0"]');
INSERT INTO public.sessions VALUES (4, 'fixed', '4ae3a50b4406646760af66511d47433c', '2027-03-01 00:00:19+00', NULL, 5, 3, 2, 399.98, 24, '2027-03-02 00:00:23+00', 4, '[80.55512794841553,7.586222642516915]', '["24","18.5"]', '["2","0"]', '["1","1.5"]');
INSERT INTO public.sessions VALUES (5, 'descent', '98bad6e6a9106c062f063ae6982001d4', '2027-03-01 00:00:25+00', NULL, 5, 3, 2, 399.98, 3, '2027-03-02 00:00:29+00', 4, '[2.0,[76.90520393811533,9.389698078440253],[21.0,17.0]]', '["24","18.5"]', '["2","0"]', '["1","1.5"]');
INSERT INTO public.sessions VALUES (8, NULL, 'a342d135586ad406fdf8b01825e9d261', '2027-03-01 00:01:06+00', '2027-03-01 00:01:08+00', 3, 1, 0, 0, 1, NULL, 2, NULL, '["24","18.5"]', '["0","0"]', '["0","0"]');
INSERT INTO public.sessions VALUES (6, 'decomposition', 'af37dc4a38f2ec922c85487fd9076923', '2027-03-01 00:00:31+00', NULL, 5, 3, 2, 399.98, 3, '2027-03-02 00:00:35+00', 4, '[0.0,[24,12]]', '["24","18.5"]', '["2","0"]', '["1","1.5"]');
INSERT INTO public.snapshots VALUES (1, 1, 0, '2027-03-01 00:00:02+00', 0, '[24.0,18.5]', '[61.919831223628684,0.0]');
INSERT INTO public.snapshots VALUES (1, 2, 1, '2027-03-01 00:00:05+00', 399.98, '[22.0,18.5]', '[66.13924050632932,0.0]');
INSERT INTO public.snapshots VALUES (1, 3, 2, '2027-03-01 00:00:06+00', 399.98, '[21.0,17.0]', '[67.73504273504255,0.0]');
INSERT INTO public.snapshots VALUES (2, 1, 8, '2027-03-01 00:00:08+00', 0, '[24.0,18.5]', '[61.11075102547246,2.589545808749743]');
INSERT INTO public.snapshots VALUES (2, 2, 11, '2027-03-01 00:00:11+00', 164.24, '[22.0,18.5]', '[64.99506973859732,0.0]');
INSERT INTO public.snapshots VALUES (2, 3, 12, '2027-03-01 00:00:12+00', 164.24, '[21.0,17.0]', '[64.99506973859731,0.0]');
INSERT INTO public.snapshots VALUES (3, 1, 0, '2027-03-01 00:00:14+00', 0, '[24.0,18.5]', '[17.101169387248994,0.0]');
INSERT INTO public.snapshots VALUES (3, 2, 1, '2027-03-01 00:00:17+00', 123.44, '[22.0,18.5]', '[24.34989815496656,0.0]');
INSERT INTO public.snapshots VALUES (3, 3, 2, '2027-03-01 00:00:18+00', 123.44, '[21.0,17.0]', '[27.45790126296881,0.0]');
INSERT INTO public.snapshots VALUES (4, 1, 20, '2027-03-01 00:00:20+00', 0, '[24.0,18.5]', '[80.55512794841553,7.586222642516915]');
INSERT INTO public.snapshots VALUES (4, 2, 23, '2027-03-01 00:00:23+00', 399.98, '[22.0,18.5]', '[80.55512794841553,7.586222642516915]');
INSERT INTO public.snapshots VALUES (4, 3, 24, '2027-03-01 00:00:24+00', 399.98, '[21.0,17.0]', '[80.55512794841553,7.586222642516915]');
INSERT INTO public.snapshots VALUES (5, 1, 0, '2027-03-01 00:00:26+00', 0, '[24.0,18.5]', '[75.69444444444446,8.872411686035191]');
INSERT INTO public.snapshots VALUES (5, 2, 1, '2027-03-01 00:00:29+00', 399.98, '[22.0,18.5]', '[76.54444444444445,8.75678668603519]');
INSERT INTO public.snapshots VALUES (5, 3, 2, '2027-03-01 00:00:30+00', 399.98, '[21.0,17.0]', '[76.90520393811533,9.389698078440253]');
INSERT INTO public.snapshots VALUES (6, 1, 0, '2027-03-01 00:00:32+00', 0, '[24.0,18.5]', '[68.77126654840822,2.2545186867635425]');
INSERT INTO public.snapshots VALUES (6, 2, 1, '2027-03-01 00:00:35+00', 399.98, '[22.0,18.5]', '[70.46313219934554,1.801081029125122]');
INSERT INTO public.snapshots VALUES (6, 3, 2, '2027-03-01 00:00:36+00', 399.98, '[21.0,17.0]', '[71.09956356631639,2.241826692678542]');
INSERT INTO public.snapshots VALUES (7, 1, 38, '2027-03-01 00:00:38+00', 0, '[24.0,18.5]', '[0.0,0.0]');
INSERT INTO public.snapshots VALUES (7, 2, 41, '2027-03-01 00:00:41+00', 399.98, '[22.0,18.5]', '[0.0,0.0]');
INSERT INTO public.snapshots VALUES (7, 3, 42, '2027-03-01 00:00:42+00', 399.98, '[21.0,17.0]', '[0.0,0.0]');
INSERT INTO public.snapshots VALUES (1, 4, 8, '2027-03-01 00:00:43+00', 399.98, '[21.0,17.0]', '[64.35185185185217,0.0]');
INSERT INTO public.snapshots VALUES (1, 6, 10, '2027-03-01 00:00:53+00', 399.98, '[21.0,17.0]', '[63.09523809523821,0.0]');
INSERT INTO public.snapshots VALUES (2, 4, 432000, '2027-03-01 00:00:59+00', 164.24, '[21.0,17.0]', '[35.55555555555844,19.62634278869258]');
INSERT INTO public.snapshots VALUES (2, 5, 432000, '2027-03-01 00:01:00+00', 164.24, '[21.0,17.0]', '[35.55555555555844,19.62634278869258]');
INSERT INTO public.snapshots VALUES (8, 1, 0, '2027-03-01 00:01:07+00', 0, '[24.0,18.5]', '[17.101169387248994,0.0]');
SELECT pg_catalog.setval('public.sessions_key_seq', 8, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_digest_uq UNIQUE (digest);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_pk PRIMARY KEY (id);
ALTER TABLE ONLY public.definitions
    ADD CONSTRAINT definitions_pk PRIMARY KEY (session_key);
ALTER TABLE ONLY public.idempotency_keys
    ADD CONSTRAINT idempotency_keys_pk PRIMARY KEY (scope, key);
ALTER TABLE ONLY public.ledger
    ADD CONSTRAINT ledger_pk PRIMARY KEY (session_key, number);
ALTER TABLE ONLY public.queries
    ADD CONSTRAINT queries_pk PRIMARY KEY (session_key, number);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_id_uq UNIQUE (id);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_pk PRIMARY KEY (key);
ALTER TABLE ONLY public.snapshots
    ADD CONSTRAINT snapshots_pk PRIMARY KEY (session_key, query);
CREATE INDEX idempotency_keys_age_ix ON public.idempotency_keys USING btree (created_at);
CREATE INDEX queries_holds_ix ON public.queries USING btree (session_key, expires_at) WHERE (status = 'held'::text);
ALTER TABLE ONLY public.definitions
    ADD CONSTRAINT definitions_session_key_fk FOREIGN KEY (session_key) REFERENCES public.sessions(key);
ALTER TABLE ONLY public.ledger
    ADD CONSTRAINT ledger_session_key_fk FOREIGN KEY (session_key) REFERENCES public.sessions(key);
ALTER TABLE ONLY public.queries
    ADD CONSTRAINT queries_session_key_fk FOREIGN KEY (session_key) REFERENCES public.sessions(key);
ALTER TABLE ONLY public.snapshots
    ADD CONSTRAINT snapshots_session_key_fk FOREIGN KEY (session_key) REFERENCES public.sessions(key);
