BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE api_keys (
	id TEXT NOT NULL, 
	name TEXT NOT NULL, 
	role TEXT NOT NULL, 
	digest TEXT NOT NULL, 
	created_at TEXT NOT NULL, 
	revoked_at TEXT, 
	CONSTRAINT api_keys_pk PRIMARY KEY (id), 
	CONSTRAINT api_keys_digest_uq UNIQUE (digest)
);
INSERT INTO "api_keys" VALUES('a61f12e0','admin','admin','7ac0a6757c9260886bbca499ae12fa919160961d4663514934930be57b086916','2026-12-23T06:49:06.786422+00:00',NULL);
INSERT INTO "api_keys" VALUES('257dfb5c','sell','sell','e364f866f19fbf62416a26f1a7202adf6becd114b113af22781e648c43ec04a1','2026-12-23T06:49:07.300021+00:00',NULL);
INSERT INTO "api_keys" VALUES('aaebed9d','read','read','bd9b6aa63a3404aedfcc4a741948a200902fc3413511528529aebc11f639241a','2026-12-23T06:49:07.813880+00:00',NULL);
INSERT INTO "api_keys" VALUES('7ce5b4e0','','admin','c984f3abd9fd23775fcfd939b2a9e56742dc628189d8c052c1832311db5750d4','2026-12-23T06:49:08.327114+00:00','2026-12-23T06:49:08.839695+00:00');
CREATE TABLE definitions (
	session_key BIGINT NOT NULL, 
	heading JSON NOT NULL, 
	body TEXT NOT NULL, 
	CONSTRAINT definitions_pk PRIMARY KEY (session_key), 
	CONSTRAINT definitions_session_key_fk FOREIGN KEY(session_key) REFERENCES sessions ("key")
);
INSERT INTO "definitions" VALUES(1,'{"mode":"accept","horizon":{"periods":80},"policy":{"name":"boundary","kappa":null,"step":null},"currency":"EUR","product_count":3}','{"id":"boundary","mode":"accept","horizon":{"periods":80},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"boundary"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"discrete","values":[40.0,110.0],"weights":[3.0,1.0]},"probability":[0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4]},{"id":"suite","uses":{"sül":0.1},"value":{"kind":"fixed","amount":150.0},"probability":0.0,"price_rules":{"closed":true}}]}');
INSERT INTO "definitions" VALUES(2,'{"mode":"price","horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-12T01:00:00+01:00"},"policy":{"name":"boundary","kappa":"paper","step":null},"currency":"EUR","product_count":2}','{"id":"paper","mode":"price","horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-12T01:00:00+01:00"},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"boundary","kappa":"paper"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"demand":60.0,"price_rules":{"override":88.5,"closed":false}},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"truncated_normal","low":0.0,"high":200.0,"mean":90.0,"sd":30.0},"demand":[{"until":"2027-03-06T00:00:00Z","requests":10.0},{"until":"2027-03-11T00:00:00Z","requests":20.0,"value":{"kind":"truncated_normal","low":0.0,"high":200.0,"mean":90.0,"sd":30.0}}],"price_rules":{"ladder":[79.0,119.0,159.0],"closed":false}}]}');
INSERT INTO "definitions" VALUES(3,'{"mode":"price","horizon":{"periods":80},"policy":{"name":"dual","kappa":null,"step":null},"currency":"EUR","product_count":2}','{"id":"dual","mode":"price","horizon":{"periods":80},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"dual"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6,"price_rules":{"floor":20.0,"ceiling":95.0,"closed":false}},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"truncated_exponential","low":0.0,"high":180.0,"rate":0.02},"probability":0.3,"price_rules":{"ladder":[79.0,119.0,159.0],"closed":false}}]}');
INSERT INTO "definitions" VALUES(4,'{"mode":"accept","horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-11T00:00:00Z"},"policy":{"name":"fixed","kappa":null,"step":null},"currency":"EUR","product_count":2}','{"id":"fixed","mode":"accept","horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-11T00:00:00Z"},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"fixed"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"demand":60.0},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"histogram","edges":[0.0,60.0,80.0,160.0],"weights":[2.0,0.0,1.0]},"demand":[{"until":"2027-03-06T00:00:00Z","requests":10.0},{"until":"2027-03-11T00:00:00Z","requests":20.0,"value":{"kind":"truncated_normal","low":0.0,"high":200.0,"mean":90.0,"sd":30.0}}]}]}');
INSERT INTO "definitions" VALUES(5,'{"mode":"accept","horizon":{"periods":80},"policy":{"name":"descent","kappa":null,"step":0.5},"currency":"EUR","product_count":2}','{"id":"descent","mode":"accept","horizon":{"periods":80},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"descent","step":0.5},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"truncated_normal","low":0.0,"high":200.0,"mean":90.0,"sd":30.0},"probability":0.3}]}');
INSERT INTO "definitions" VALUES(6,'{"mode":"accept","horizon":{"periods":80},"policy":{"name":"decomposition","kappa":null,"step":null},"currency":"EUR","product_count":2}','{"id":"decomposition","mode":"accept","horizon":{"periods":80},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"decomposition"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"empirical","samples":[35.5,70.0,70.0,130.0]},"probability":0.3}]}');
INSERT INTO "definitions" VALUES(7,'{"mode":"accept","horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-11T00:00:00Z"},"policy":{"name":"first_come","kappa":null,"step":null},"currency":"EUR","product_count":2}','{"id":"first come","mode":"accept","horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-11T00:00:00Z"},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"first_come"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"demand":60.0},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"fixed","amount":150.0},"demand":[{"until":"2027-03-06T00:00:00Z","requests":10.0},{"until":"2027-03-11T00:00:00Z","requests":20.0,"value":{"kind":"truncated_normal","low":0.0,"high":200.0,"mean":90.0,"sd":30.0}}]}]}');
INSERT INTO "definitions" VALUES(8,'{"mode":"price","horizon":{"periods":80},"policy":{"name":"dual","kappa":null,"step":null},"currency":"EUR","product_count":2}','{"id":"gone","mode":"price","horizon":{"periods":80},"resources":[{"id":"north","capacity":24.0},{"id":"sül","capacity":18.5}],"policy":{"name":"dual"},"currency":"EUR","price_tick":0.01,"offer_seconds":86400.0,"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6,"price_rules":{"floor":20.0,"ceiling":95.0,"closed":false}},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"truncated_exponential","low":0.0,"high":180.0,"rate":0.02},"probability":0.3,"price_rules":{"ladder":[79.0,119.0,159.0],"closed":false}}]}');
CREATE TABLE idempotency_keys (
	scope TEXT NOT NULL, 
	"key" TEXT NOT NULL, 
	fingerprint TEXT NOT NULL, 
	created_at TEXT NOT NULL, 
	status INTEGER NOT NULL, 
	location TEXT, 
	body TEXT NOT NULL, 
	CONSTRAINT idempotency_keys_pk PRIMARY KEY (scope, "key")
);
INSERT INTO "idempotency_keys" VALUES('boundary','first','d7cd8b272cac078f01e856fe9cdc2bd1','2027-03-01T00:00:02.000000+00:00',201,'/v1/sessions/boundary/queries/q1','{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 195.25.","threshold":195.253164556962,"basis":"displacement","bid_prices":{"north":61.919831223628684},"lacking":[],"price":null,"total":599.97,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:02Z","expires_at":null,"cancelled_quantity":0,"revenue":599.97}');
INSERT INTO "idempotency_keys" VALUES('boundary','part','15ef0ee6331da6662f8f2fbc5708febd','2027-03-01T00:00:04.000000+00:00',200,NULL,'{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 195.25.","threshold":195.253164556962,"basis":"displacement","bid_prices":{"north":61.919831223628684},"lacking":[],"price":null,"total":599.97,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:02Z","expires_at":null,"cancelled_quantity":1,"revenue":399.98}');
INSERT INTO "idempotency_keys" VALUES('paper','first','70881859aa67232b84ef43fc7d93b245','2027-03-01T00:00:08.000000+00:00',201,'/v1/sessions/paper/queries/q1','{"id":"q1","status":"offered","product":"seat","quantity":3,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 82.12 a unit; the capacity it takes is worth 192.72.","threshold":192.7220403914846,"basis":"displacement","bid_prices":{"north":61.11075102547246},"lacking":[],"price":82.12,"total":246.36,"period":null,"at":"2027-03-01T00:00:08Z","past_horizon":false,"created_at":"2027-03-01T00:00:08Z","expires_at":"2027-03-02T00:00:08Z","cancelled_quantity":0,"revenue":0.0}');
INSERT INTO "idempotency_keys" VALUES('paper','part','17791e7c791bb3e7c162c54569c85709','2027-03-01T00:00:10.000000+00:00',200,NULL,'{"id":"q1","status":"booked","product":"seat","quantity":3,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 82.12 a unit; the capacity it takes is worth 192.72.","threshold":192.7220403914846,"basis":"displacement","bid_prices":{"north":61.11075102547246},"lacking":[],"price":82.12,"total":246.36,"period":null,"at":"2027-03-01T00:00:08Z","past_horizon":false,"created_at":"2027-03-01T00:00:08Z","expires_at":null,"cancelled_quantity":1,"revenue":164.24}');
INSERT INTO "idempotency_keys" VALUES('','open','e0f447b5d761449ebf04ab0ab53b36fa','2027-03-01T00:00:13.000000+00:00',201,'/v1/sessions/dual','{"id":"dual","status":"open","mode":"price","policy":{"name":"dual"},"horizon":{"periods":80},"currency":"EUR","revenue":0.0,"load_factor":0.0,"query_count":0,"booked_quantity":0,"resource_count":2,"product_count":2,"next_period":1,"periods_left":80,"seconds_left":null,"version":1,"created_at":"2027-03-01T00:00:13Z","closed_at":null,"price_tick":0.01,"offer_seconds":86400.0,"resources":[{"id":"north","capacity":24.0,"remaining":24.0,"booked":0.0,"held":0.0,"shortfall":0.0},{"id":"sül","capacity":18.5,"remaining":18.5,"booked":0.0,"held":0.0,"shortfall":0.0}],"assumptions":{"findings":[{"name":"no_point_masses","holds":false,"detail":"For 1 product, many requests bring exactly the same amount, as in a fare class or on a price ladder. A threshold takes all of them or none, which plain bid prices (dual, fixed, descent) handle badly.","products":["through"],"resources":[]},{"name":"no_gaps","holds":true,"detail":"Requests for the same resources cover one unbroken range of values.","products":[],"resources":[]},{"name":"no_irregular_valuations","holds":true,"detail":"Each cut in price adds less revenue for each extra sale than the cut before it.","products":[],"resources":[]},{"name":"no_varying_demand","holds":true,"detail":"Requests come at the same rate and with the same values throughout the sale.","products":[],"resources":[]},{"name":"no_degeneracy","holds":true,"detail":"Each resource either has room to spare or sells out at a definite bid price.","products":[],"resources":[]}],"suggested_policy":"decomposition","suggestion_reason":"With fare classes, gaps in value or demand that changes over the sale, it pays to keep the last units for richer requests that may yet come. Decomposition prices that in."},"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6,"price_rules":{"floor":20.0,"ceiling":95.0,"closed":false}},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"truncated_exponential","low":0.0,"high":180.0,"rate":0.02},"probability":0.3,"price_rules":{"ladder":[79.0,119.0,159.0],"closed":false}}]}');
INSERT INTO "idempotency_keys" VALUES('dual','first','a9beef282120ef281fa11645f9cc1bb8','2027-03-01T00:00:14.000000+00:00',201,'/v1/sessions/dual/queries/q1','{"id":"q1","status":"offered","product":"seat","quantity":3,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 61.72 a unit; the capacity it takes is worth 70.29.","threshold":70.29084993390188,"basis":"displacement","bid_prices":{"north":17.101169387248994},"lacking":[],"price":61.72,"total":185.16,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:14Z","expires_at":"2027-03-02T00:00:14Z","cancelled_quantity":0,"revenue":0.0}');
INSERT INTO "idempotency_keys" VALUES('dual','part','7594095f628c1e9de66c74d75b04cbdb','2027-03-01T00:00:16.000000+00:00',200,NULL,'{"id":"q1","status":"booked","product":"seat","quantity":3,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 61.72 a unit; the capacity it takes is worth 70.29.","threshold":70.29084993390188,"basis":"displacement","bid_prices":{"north":17.101169387248994},"lacking":[],"price":61.72,"total":185.16,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:14Z","expires_at":null,"cancelled_quantity":1,"revenue":123.44}');
INSERT INTO "idempotency_keys" VALUES('fixed','first','c7047a8e7f99a7ee33e899f2d5de3111','2027-03-01T00:00:20.000000+00:00',201,'/v1/sessions/fixed/queries/q1','{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 241.67.","threshold":241.6653838452466,"basis":"bid_prices","bid_prices":{"north":80.55512794841553},"lacking":[],"price":null,"total":599.97,"period":null,"at":"2027-03-01T00:00:20Z","past_horizon":false,"created_at":"2027-03-01T00:00:20Z","expires_at":null,"cancelled_quantity":0,"revenue":599.97}');
INSERT INTO "idempotency_keys" VALUES('fixed','part','2e7db3bd35be32318c8d0aeec338d437','2027-03-01T00:00:22.000000+00:00',200,NULL,'{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 241.67.","threshold":241.6653838452466,"basis":"bid_prices","bid_prices":{"north":80.55512794841553},"lacking":[],"price":null,"total":599.97,"period":null,"at":"2027-03-01T00:00:20Z","past_horizon":false,"created_at":"2027-03-01T00:00:20Z","expires_at":null,"cancelled_quantity":1,"revenue":399.98}');
INSERT INTO "idempotency_keys" VALUES('descent','first','887ca2bdc42fcd2c3575b6fe0ee6eedd','2027-03-01T00:00:26.000000+00:00',201,'/v1/sessions/descent/queries/q1','{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 227.08.","threshold":227.08333333333337,"basis":"bid_prices","bid_prices":{"north":75.69444444444446},"lacking":[],"price":null,"total":599.97,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:26Z","expires_at":null,"cancelled_quantity":0,"revenue":599.97}');
INSERT INTO "idempotency_keys" VALUES('descent','part','dc0862474c5986d5ce721dd75ef75ab3','2027-03-01T00:00:28.000000+00:00',200,NULL,'{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 227.08.","threshold":227.08333333333337,"basis":"bid_prices","bid_prices":{"north":75.69444444444446},"lacking":[],"price":null,"total":599.97,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:26Z","expires_at":null,"cancelled_quantity":1,"revenue":399.98}');
INSERT INTO "idempotency_keys" VALUES('decomposition','first','87735331514efa6ddb305c1210b8c9fd','2027-03-01T00:00:32.000000+00:00',201,'/v1/sessions/decomposition/queries/q1','{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 208.90.","threshold":208.89766554222203,"basis":"marginal_values","bid_prices":{"north":68.77126654840822},"lacking":[],"price":null,"total":599.97,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:32Z","expires_at":null,"cancelled_quantity":0,"revenue":599.97}');
INSERT INTO "idempotency_keys" VALUES('decomposition','part','9f16c97e70782bcdb18b7d17b33507cc','2027-03-01T00:00:34.000000+00:00',200,NULL,'{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 208.90.","threshold":208.89766554222203,"basis":"marginal_values","bid_prices":{"north":68.77126654840822},"lacking":[],"price":null,"total":599.97,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:32Z","expires_at":null,"cancelled_quantity":1,"revenue":399.98}');
INSERT INTO "idempotency_keys" VALUES('first come','first','1998f6d002d4252f1e91a7c4387cf163','2027-03-01T00:00:38.000000+00:00',201,'/v1/sessions/first%20come/queries/q1','{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 0.","threshold":0.0,"basis":"first_come","bid_prices":{"north":0.0},"lacking":[],"price":null,"total":599.97,"period":null,"at":"2027-03-01T00:00:38Z","past_horizon":false,"created_at":"2027-03-01T00:00:38Z","expires_at":null,"cancelled_quantity":0,"revenue":599.97}');
INSERT INTO "idempotency_keys" VALUES('first come','part','044bd07088d2ec4cf6abf5a70594b76b','2027-03-01T00:00:40.000000+00:00',200,NULL,'{"id":"q1","status":"booked","product":"seat","quantity":3,"value":599.97,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 599.97 meets the threshold 0.","threshold":0.0,"basis":"first_come","bid_prices":{"north":0.0},"lacking":[],"price":null,"total":599.97,"period":null,"at":"2027-03-01T00:00:38Z","past_horizon":false,"created_at":"2027-03-01T00:00:38Z","expires_at":null,"cancelled_quantity":1,"revenue":399.98}');
INSERT INTO "idempotency_keys" VALUES('boundary','"quoted"','fa9db0da779e29333208363c7b1f6da8','2027-03-01T00:00:43.000000+00:00',201,'/v1/sessions/boundary/queries/q4','{"id":"q4","status":"held","product":"seat","quantity":1,"value":199.99,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 199.99 meets the threshold 64.35.","threshold":64.35185185185217,"basis":"bid_prices","bid_prices":{"north":64.35185185185217},"lacking":[],"price":null,"total":199.99,"period":9,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:43Z","expires_at":"2027-03-01T00:00:48Z","cancelled_quantity":0,"revenue":0.0}');
INSERT INTO "idempotency_keys" VALUES('boundary','batch','79494d891d879e514a41e2466ec08020','2027-03-01T00:00:53.000000+00:00',200,NULL,'{"results":[{"id":"q5","status":"rejected","product":"seat","quantity":500,"value":99995.0,"decision":"reject","reason":"no_capacity","explanation":"Rejected: not enough left of north.","threshold":null,"basis":null,"bid_prices":{},"lacking":["north"],"price":null,"total":null,"period":10,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:53Z","expires_at":null,"cancelled_quantity":0,"revenue":0.0},{"id":"q6","status":"booked","product":"seat","quantity":1,"value":199.99,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 199.99 meets the threshold 63.10.","threshold":63.09523809523821,"basis":"bid_prices","bid_prices":{"north":63.09523809523821},"lacking":[],"price":null,"total":199.99,"period":11,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:53Z","expires_at":null,"cancelled_quantity":0,"revenue":199.99}]}');
INSERT INTO "idempotency_keys" VALUES('boundary','whole','e2631f2e26f19d51cfb7f3729a21b390','2027-03-01T00:00:54.000000+00:00',200,NULL,'{"id":"q6","status":"cancelled","product":"seat","quantity":1,"value":199.99,"decision":"accept","reason":"meets_threshold","explanation":"Accepted: the value 199.99 meets the threshold 63.10.","threshold":63.09523809523821,"basis":"bid_prices","bid_prices":{"north":63.09523809523821},"lacking":[],"price":null,"total":199.99,"period":11,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:00:53Z","expires_at":null,"cancelled_quantity":1,"revenue":0.0}');
INSERT INTO "idempotency_keys" VALUES('boundary','capacity','c0fa78f789bacc4f86469294a4cf30c5','2027-03-01T00:00:55.000000+00:00',200,NULL,'{"id":"north","capacity":26.0,"remaining":23.0,"booked":2.0,"held":1.0,"shortfall":0.0}');
INSERT INTO "idempotency_keys" VALUES('boundary','product','1553e962d7c4365043916386689d0c73','2027-03-01T00:00:56.000000+00:00',200,NULL,'{"id":"suite","uses":{"sül":0.1},"value":{"kind":"fixed","amount":150.0},"probability":0.0,"price_rules":{"closed":true}}');
INSERT INTO "idempotency_keys" VALUES('boundary','policy','1f3e6cd1f1fb8a630bc259111fe71cd2','2027-03-01T00:00:58.000000+00:00',200,NULL,'{"id":"boundary","status":"open","mode":"accept","policy":{"name":"boundary"},"horizon":{"periods":80},"currency":"EUR","revenue":399.98,"load_factor":0.0449438202247191,"query_count":7,"booked_quantity":2,"resource_count":2,"product_count":3,"next_period":13,"periods_left":68,"seconds_left":null,"version":14,"created_at":"2027-03-01T00:00:01Z","closed_at":null,"price_tick":0.01,"offer_seconds":86400.0,"resources":[{"id":"north","capacity":26.0,"remaining":23.0,"booked":2.0,"held":1.0,"shortfall":0.0},{"id":"sül","capacity":18.5,"remaining":17.0,"booked":0.0,"held":1.5,"shortfall":0.0}],"assumptions":{"findings":[{"name":"no_point_masses","holds":false,"detail":"For 1 product, many requests bring exactly the same amount, as in a fare class or on a price ladder. A threshold takes all of them or none, which plain bid prices (dual, fixed, descent) handle badly.","products":["through"],"resources":[]},{"name":"no_gaps","holds":false,"detail":"For 1 product, there is a range of values that no request for the same resources brings. A bid price jumps across it on a small change in bookings; boundary and decomposition allow for that.","products":["through"],"resources":[]},{"name":"no_irregular_valuations","holds":true,"detail":"This matters for posted prices only.","products":[],"resources":[]},{"name":"no_varying_demand","holds":false,"detail":"For 1 product, the rate of requests or their values change over the sale. Every policy that re-solves follows the forecast, but the paper''s guarantees are proved for steady demand only.","products":["through"],"resources":[]},{"name":"no_degeneracy","holds":true,"detail":"Each resource either has room to spare or sells out at a definite bid price.","products":[],"resources":[]}],"suggested_policy":"decomposition","suggestion_reason":"With fare classes, gaps in value or demand that changes over the sale, it pays to keep the last units for richer requests that may yet come. Decomposition prices that in."},"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"probability":0.6},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"discrete","values":[40.0,110.0],"weights":[3.0,1.0]},"probability":[0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.2,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4,0.4]},{"id":"suite","uses":{"sül":0.1},"value":{"kind":"fixed","amount":150.0},"probability":0.0,"price_rules":{"closed":true}}]}');
INSERT INTO "idempotency_keys" VALUES('paper','twin','93b3f7e66fc84db5f87546592b8485c9','2027-03-01T00:00:59.000000+00:00',201,'/v1/sessions/paper/queries/q4','{"id":"q4","status":"offered","product":"seat","quantity":1,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 50.00 a unit; the capacity it takes is worth 0.","threshold":0.0,"basis":"attracted_to_accept","bid_prices":{"north":35.55555555555844},"lacking":[],"price":50.0,"total":50.0,"period":null,"at":"2027-03-06T00:00:00Z","past_horizon":false,"created_at":"2027-03-01T00:00:59Z","expires_at":"2027-03-02T00:00:59Z","cancelled_quantity":0,"revenue":0.0}');
INSERT INTO "idempotency_keys" VALUES('paper','"twin"','93b3f7e66fc84db5f87546592b8485c9','2027-03-01T00:01:00.000000+00:00',201,'/v1/sessions/paper/queries/q5','{"id":"q5","status":"offered","product":"seat","quantity":1,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 50.00 a unit; the capacity it takes is worth 0.","threshold":0.0,"basis":"attracted_to_accept","bid_prices":{"north":35.55555555555844},"lacking":[],"price":50.0,"total":50.0,"period":null,"at":"2027-03-06T00:00:00Z","past_horizon":false,"created_at":"2027-03-01T00:01:00Z","expires_at":"2027-03-02T00:01:00Z","cancelled_quantity":0,"revenue":0.0}');
INSERT INTO "idempotency_keys" VALUES('paper','confirm','b083ceb3bc6c04f2b781b4f319352d2f','2027-03-01T00:01:01.000000+00:00',200,NULL,'{"id":"q4","status":"booked","product":"seat","quantity":1,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 50.00 a unit; the capacity it takes is worth 0.","threshold":0.0,"basis":"attracted_to_accept","bid_prices":{"north":35.55555555555844},"lacking":[],"price":50.0,"total":50.0,"period":null,"at":"2027-03-06T00:00:00Z","past_horizon":false,"created_at":"2027-03-01T00:00:59Z","expires_at":null,"cancelled_quantity":0,"revenue":50.0}');
INSERT INTO "idempotency_keys" VALUES('first come','close','8d54b6c1f25023fcd46b6e14e5fc8eca','2027-03-01T00:01:05.000000+00:00',200,NULL,'{"id":"first come","status":"closed","mode":"accept","policy":{"name":"first_come"},"horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-11T00:00:00Z"},"currency":"EUR","revenue":399.99,"load_factor":0.15384615384615385,"query_count":3,"booked_quantity":3,"resource_count":2,"product_count":2,"next_period":null,"periods_left":null,"seconds_left":863935.0,"version":8,"created_at":"2027-03-01T00:00:37Z","closed_at":"2027-03-01T00:01:05Z","price_tick":0.01,"offer_seconds":86400.0,"resources":[{"id":"north","capacity":1.0,"remaining":0.0,"booked":3.0,"held":0.0,"shortfall":2.0},{"id":"sül","capacity":18.5,"remaining":18.5,"booked":0.0,"held":0.0,"shortfall":0.0}],"assumptions":{"findings":[{"name":"no_point_masses","holds":false,"detail":"For 1 product, many requests bring exactly the same amount, as in a fare class or on a price ladder. A threshold takes all of them or none, which plain bid prices (dual, fixed, descent) handle badly.","products":["through"],"resources":[]},{"name":"no_gaps","holds":true,"detail":"Requests for the same resources cover one unbroken range of values.","products":[],"resources":[]},{"name":"no_irregular_valuations","holds":true,"detail":"This matters for posted prices only.","products":[],"resources":[]},{"name":"no_varying_demand","holds":false,"detail":"For 1 product, the rate of requests or their values change over the sale. Every policy that re-solves follows the forecast, but the paper''s guarantees are proved for steady demand only.","products":["through"],"resources":[]},{"name":"no_degeneracy","holds":true,"detail":"Each resource either has room to spare or sells out at a definite bid price.","products":[],"resources":[]}],"suggested_policy":"decomposition","suggestion_reason":"With fare classes, gaps in value or demand that changes over the sale, it pays to keep the last units for richer requests that may yet come. Decomposition prices that in."},"products":[{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"demand":60.0},{"id":"through","uses":{"north":1.0,"sül":1.5},"value":{"kind":"fixed","amount":150.0},"demand":[{"until":"2027-03-06T00:00:00Z","requests":10.0},{"until":"2027-03-11T00:00:00Z","requests":20.0,"value":{"kind":"truncated_normal","low":0.0,"high":200.0,"mean":90.0,"sd":30.0}}]}]}');
INSERT INTO "idempotency_keys" VALUES('gone','late','2ec48206176aff6ff457efd083052ab3','2027-03-01T00:01:07.000000+00:00',201,'/v1/sessions/gone/queries/q1','{"id":"q1","status":"offered","product":"seat","quantity":1,"value":null,"decision":"offer","reason":"priced","explanation":"Offered at 58.55 a unit; the capacity it takes is worth 17.10.","threshold":17.101169387248994,"basis":"bid_prices","bid_prices":{"north":17.101169387248994},"lacking":[],"price":58.55,"total":58.55,"period":1,"at":null,"past_horizon":false,"created_at":"2027-03-01T00:01:07Z","expires_at":"2027-03-02T00:01:07Z","cancelled_quantity":0,"revenue":0.0}');
INSERT INTO "idempotency_keys" VALUES('gone','delete','4a8f1428d5a35eeec5fa52b880dd97ce','2027-03-01T00:01:09.000000+00:00',204,NULL,'');
CREATE TABLE ledger (
	session_key BIGINT NOT NULL, 
	number BIGINT NOT NULL, 
	created_at TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	"query" BIGINT, 
	product TEXT, 
	booked INTEGER NOT NULL, 
	held INTEGER NOT NULL, 
	revenue TEXT NOT NULL, 
	detail JSON, 
	CONSTRAINT ledger_pk PRIMARY KEY (session_key, number), 
	CONSTRAINT ledger_session_key_fk FOREIGN KEY(session_key) REFERENCES sessions ("key")
)
 WITHOUT ROWID

;
INSERT INTO "ledger" VALUES(1,1,'2027-03-01T00:00:01.000000+00:00','opened',NULL,NULL,0,0,'0','{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO "ledger" VALUES(1,2,'2027-03-01T00:00:02.000000+00:00','booked',1,'seat',3,0,'599.97',NULL);
INSERT INTO "ledger" VALUES(1,3,'2027-03-01T00:00:04.000000+00:00','cancelled',1,'seat',-1,0,'-199.99',NULL);
INSERT INTO "ledger" VALUES(1,4,'2027-03-01T00:00:05.000000+00:00','held',2,'through',0,1,'0',NULL);
INSERT INTO "ledger" VALUES(1,5,'2027-03-01T00:00:06.000000+00:00','rejected',3,'seat',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(1,6,'2027-03-01T00:00:43.000000+00:00','held',4,'seat',0,1,'0',NULL);
INSERT INTO "ledger" VALUES(1,7,'2027-03-01T00:00:53.000000+00:00','expired',4,'seat',0,-1,'0',NULL);
INSERT INTO "ledger" VALUES(1,8,'2027-03-01T00:00:53.000000+00:00','rejected',5,'seat',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(1,9,'2027-03-01T00:00:53.000000+00:00','booked',6,'seat',1,0,'199.99',NULL);
INSERT INTO "ledger" VALUES(1,10,'2027-03-01T00:00:54.000000+00:00','cancelled',6,'seat',-1,0,'-199.99',NULL);
INSERT INTO "ledger" VALUES(1,11,'2027-03-01T00:00:55.000000+00:00','capacity_changed',NULL,NULL,0,0,'0','{"capacity":{"north":"26"},"previous":{"north":"24"}}');
INSERT INTO "ledger" VALUES(1,12,'2027-03-01T00:00:56.000000+00:00','product_changed',NULL,NULL,0,0,'0','{"product":{"id":"suite","uses":{"sül":0.1},"value":{"kind":"fixed","amount":150.0},"probability":0.0,"price_rules":{"closed":true}}}');
INSERT INTO "ledger" VALUES(1,13,'2027-03-01T00:00:57.000000+00:00','rejected',7,'suite',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(1,14,'2027-03-01T00:00:58.000000+00:00','session_changed',NULL,NULL,0,0,'0','{"policy":{"name":"boundary"}}');
INSERT INTO "ledger" VALUES(2,1,'2027-03-01T00:00:07.000000+00:00','opened',NULL,NULL,0,0,'0','{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO "ledger" VALUES(2,2,'2027-03-01T00:00:08.000000+00:00','offered',1,'seat',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(2,3,'2027-03-01T00:00:09.000000+00:00','confirmed',1,'seat',3,0,'246.36',NULL);
INSERT INTO "ledger" VALUES(2,4,'2027-03-01T00:00:10.000000+00:00','cancelled',1,'seat',-1,0,'-82.12',NULL);
INSERT INTO "ledger" VALUES(2,5,'2027-03-01T00:00:11.000000+00:00','held',2,'through',0,1,'0',NULL);
INSERT INTO "ledger" VALUES(2,6,'2027-03-01T00:00:12.000000+00:00','offered',3,'seat',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(2,7,'2027-03-01T00:00:59.000000+00:00','offered',4,'seat',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(2,8,'2027-03-01T00:01:00.000000+00:00','offered',5,'seat',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(2,9,'2027-03-01T00:01:01.000000+00:00','confirmed',4,'seat',1,0,'50.00',NULL);
INSERT INTO "ledger" VALUES(2,10,'2027-03-01T00:01:02.000000+00:00','product_changed',NULL,NULL,0,0,'0','{"product":{"id":"seat","uses":{"north":1.0},"value":{"kind":"uniform","low":0.0,"high":100.0},"demand":60.0,"price_rules":{"override":88.5,"closed":false}}}');
INSERT INTO "ledger" VALUES(2,11,'2027-03-01T00:01:03.000000+00:00','session_changed',NULL,NULL,0,0,'0','{"horizon":{"opens_at":"2027-03-01T00:00:00Z","closes_at":"2027-03-12T01:00:00+01:00"}}');
INSERT INTO "ledger" VALUES(3,1,'2027-03-01T00:00:13.000000+00:00','opened',NULL,NULL,0,0,'0','{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO "ledger" VALUES(3,2,'2027-03-01T00:00:14.000000+00:00','offered',1,'seat',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(3,3,'2027-03-01T00:00:15.000000+00:00','confirmed',1,'seat',3,0,'185.16',NULL);
INSERT INTO "ledger" VALUES(3,4,'2027-03-01T00:00:16.000000+00:00','cancelled',1,'seat',-1,0,'-61.72',NULL);
INSERT INTO "ledger" VALUES(3,5,'2027-03-01T00:00:17.000000+00:00','held',2,'through',0,1,'0',NULL);
INSERT INTO "ledger" VALUES(3,6,'2027-03-01T00:00:18.000000+00:00','offered',3,'seat',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(4,1,'2027-03-01T00:00:19.000000+00:00','opened',NULL,NULL,0,0,'0','{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO "ledger" VALUES(4,2,'2027-03-01T00:00:20.000000+00:00','booked',1,'seat',3,0,'599.97',NULL);
INSERT INTO "ledger" VALUES(4,3,'2027-03-01T00:00:22.000000+00:00','cancelled',1,'seat',-1,0,'-199.99',NULL);
INSERT INTO "ledger" VALUES(4,4,'2027-03-01T00:00:23.000000+00:00','held',2,'through',0,1,'0',NULL);
INSERT INTO "ledger" VALUES(4,5,'2027-03-01T00:00:24.000000+00:00','rejected',3,'seat',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(5,1,'2027-03-01T00:00:25.000000+00:00','opened',NULL,NULL,0,0,'0','{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO "ledger" VALUES(5,2,'2027-03-01T00:00:26.000000+00:00','booked',1,'seat',3,0,'599.97',NULL);
INSERT INTO "ledger" VALUES(5,3,'2027-03-01T00:00:28.000000+00:00','cancelled',1,'seat',-1,0,'-199.99',NULL);
INSERT INTO "ledger" VALUES(5,4,'2027-03-01T00:00:29.000000+00:00','held',2,'through',0,1,'0',NULL);
INSERT INTO "ledger" VALUES(5,5,'2027-03-01T00:00:30.000000+00:00','rejected',3,'seat',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(6,1,'2027-03-01T00:00:31.000000+00:00','opened',NULL,NULL,0,0,'0','{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO "ledger" VALUES(6,2,'2027-03-01T00:00:32.000000+00:00','booked',1,'seat',3,0,'599.97',NULL);
INSERT INTO "ledger" VALUES(6,3,'2027-03-01T00:00:34.000000+00:00','cancelled',1,'seat',-1,0,'-199.99',NULL);
INSERT INTO "ledger" VALUES(6,4,'2027-03-01T00:00:35.000000+00:00','held',2,'through',0,1,'0',NULL);
INSERT INTO "ledger" VALUES(6,5,'2027-03-01T00:00:36.000000+00:00','rejected',3,'seat',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(7,1,'2027-03-01T00:00:37.000000+00:00','opened',NULL,NULL,0,0,'0','{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO "ledger" VALUES(7,2,'2027-03-01T00:00:38.000000+00:00','booked',1,'seat',3,0,'599.97',NULL);
INSERT INTO "ledger" VALUES(7,3,'2027-03-01T00:00:40.000000+00:00','cancelled',1,'seat',-1,0,'-199.99',NULL);
INSERT INTO "ledger" VALUES(7,4,'2027-03-01T00:00:41.000000+00:00','held',2,'through',0,1,'0',NULL);
INSERT INTO "ledger" VALUES(7,5,'2027-03-01T00:00:42.000000+00:00','booked',3,'seat',1,0,'0.01',NULL);
INSERT INTO "ledger" VALUES(7,6,'2027-03-01T00:01:04.000000+00:00','capacity_changed',NULL,NULL,0,0,'0','{"capacity":{"north":"1"},"previous":{"north":"24"}}');
INSERT INTO "ledger" VALUES(7,7,'2027-03-01T00:01:05.000000+00:00','expired',2,'through',0,-1,'0',NULL);
INSERT INTO "ledger" VALUES(7,8,'2027-03-01T00:01:05.000000+00:00','closed',NULL,NULL,0,0,'0',NULL);
INSERT INTO "ledger" VALUES(8,1,'2027-03-01T00:01:06.000000+00:00','opened',NULL,NULL,0,0,'0','{"capacity":{"north":"24","sül":"18.5"}}');
INSERT INTO "ledger" VALUES(8,2,'2027-03-01T00:01:07.000000+00:00','offered',1,'seat',0,0,'0',NULL);
INSERT INTO "ledger" VALUES(8,3,'2027-03-01T00:01:08.000000+00:00','closed',NULL,NULL,0,0,'0',NULL);
CREATE TABLE queries (
	session_key BIGINT NOT NULL, 
	number BIGINT NOT NULL, 
	product TEXT NOT NULL, 
	quantity INTEGER NOT NULL, 
	value DOUBLE, 
	period BIGINT, 
	at TEXT, 
	past_horizon BOOLEAN NOT NULL, 
	created_at TEXT NOT NULL, 
	decision TEXT NOT NULL, 
	status TEXT NOT NULL, 
	reason TEXT NOT NULL, 
	basis TEXT, 
	threshold DOUBLE, 
	bid_prices JSON NOT NULL, 
	lacking JSON NOT NULL, 
	price TEXT, 
	total TEXT, 
	expires_at TEXT, 
	cancelled_quantity INTEGER NOT NULL, 
	cancelled_total TEXT NOT NULL, 
	CONSTRAINT queries_pk PRIMARY KEY (session_key, number), 
	CONSTRAINT queries_session_key_fk FOREIGN KEY(session_key) REFERENCES sessions ("key")
)
 WITHOUT ROWID

;
INSERT INTO "queries" VALUES(1,1,'seat',3,599.97,1,NULL,0,'2027-03-01T00:00:02.000000+00:00','accept','booked','meets_threshold','displacement',195.253164556962,'{"north":61.919831223628684}','[]',NULL,'599.97',NULL,1,'199.99');
INSERT INTO "queries" VALUES(1,2,'through',1,400.0,2,NULL,0,'2027-03-01T00:00:05.000000+00:00','accept','held','meets_threshold','bid_prices',6.61392405063293153943e+01,'{"north":66.13924050632932,"sül":0.0}','[]',NULL,'400','2027-03-02T00:00:05.000000+00:00',0,'0');
INSERT INTO "queries" VALUES(1,3,'seat',1,0.01,3,NULL,0,'2027-03-01T00:00:06.000000+00:00','reject','rejected','below_threshold','bid_prices',6.77350427350425547939e+01,'{"north":67.73504273504255}','[]',NULL,NULL,NULL,0,'0');
INSERT INTO "queries" VALUES(1,4,'seat',1,199.99,9,NULL,0,'2027-03-01T00:00:43.000000+00:00','accept','expired','meets_threshold','bid_prices',6.435185185185217449e+01,'{"north":64.35185185185217}','[]',NULL,'199.99','2027-03-01T00:00:48.000000+00:00',0,'0');
INSERT INTO "queries" VALUES(1,5,'seat',500,99995.0,10,NULL,0,'2027-03-01T00:00:53.000000+00:00','reject','rejected','no_capacity',NULL,NULL,'{}','["north"]',NULL,NULL,NULL,0,'0');
INSERT INTO "queries" VALUES(1,6,'seat',1,199.99,11,NULL,0,'2027-03-01T00:00:53.000000+00:00','accept','cancelled','meets_threshold','bid_prices',6.30952380952382085865e+01,'{"north":63.09523809523821}','[]',NULL,'199.99',NULL,1,'199.99');
INSERT INTO "queries" VALUES(1,7,'suite',1,199.99,12,NULL,0,'2027-03-01T00:00:57.000000+00:00','reject','rejected','product_closed',NULL,NULL,'{}','[]',NULL,NULL,NULL,0,'0');
INSERT INTO "queries" VALUES(2,1,'seat',3,NULL,NULL,'2027-03-01T00:00:08.000000+00:00',0,'2027-03-01T00:00:08.000000+00:00','offer','booked','priced','displacement',1.92722040391484597428e+02,'{"north":61.11075102547246}','[]','82.12','246.36',NULL,1,'82.12');
INSERT INTO "queries" VALUES(2,2,'through',1,NULL,NULL,'2027-03-01T00:00:11.000000+00:00',0,'2027-03-01T00:00:11.000000+00:00','offer','held','priced','attracted_to_accept',6.49950697385973228401e+01,'{"north":64.99506973859732,"sül":0.0}','[]','79.00','79.00','2027-03-02T00:00:11.000000+00:00',0,'0');
INSERT INTO "queries" VALUES(2,3,'seat',1,NULL,NULL,'2027-03-01T00:00:12.000000+00:00',0,'2027-03-01T00:00:12.000000+00:00','offer','offered','priced','attracted_to_accept',0.0,'{"north":64.99506973859731}','[]','50.00','50.00','2027-03-02T00:00:12.000000+00:00',0,'0');
INSERT INTO "queries" VALUES(2,4,'seat',1,NULL,NULL,'2027-03-06T00:00:00.000000+00:00',0,'2027-03-01T00:00:59.000000+00:00','offer','booked','priced','attracted_to_accept',0.0,'{"north":35.55555555555844}','[]','50.00','50.00',NULL,0,'0');
INSERT INTO "queries" VALUES(2,5,'seat',1,NULL,NULL,'2027-03-06T00:00:00.000000+00:00',0,'2027-03-01T00:01:00.000000+00:00','offer','offered','priced','attracted_to_accept',0.0,'{"north":35.55555555555844}','[]','50.00','50.00','2027-03-02T00:01:00.000000+00:00',0,'0');
INSERT INTO "queries" VALUES(3,1,'seat',3,NULL,1,NULL,0,'2027-03-01T00:00:14.000000+00:00','offer','booked','priced','displacement',7.02908499339018817426e+01,'{"north":17.101169387248994}','[]','61.72','185.16',NULL,1,'61.72');
INSERT INTO "queries" VALUES(3,2,'through',1,NULL,2,NULL,0,'2027-03-01T00:00:17.000000+00:00','offer','held','priced','bid_prices',2.43498981549665600705e+01,'{"north":24.34989815496656,"sül":0.0}','[]','79.00','79.00','2027-03-02T00:00:17.000000+00:00',0,'0');
INSERT INTO "queries" VALUES(3,3,'seat',1,NULL,3,NULL,0,'2027-03-01T00:00:18.000000+00:00','offer','offered','priced','bid_prices',2.745790126296881084e+01,'{"north":27.45790126296881}','[]','63.73','63.73','2027-03-02T00:00:18.000000+00:00',0,'0');
INSERT INTO "queries" VALUES(4,1,'seat',3,599.97,NULL,'2027-03-01T00:00:20.000000+00:00',0,'2027-03-01T00:00:20.000000+00:00','accept','booked','meets_threshold','bid_prices',2.41665383845246594784e+02,'{"north":80.55512794841553}','[]',NULL,'599.97',NULL,1,'199.99');
INSERT INTO "queries" VALUES(4,2,'through',1,400.0,NULL,'2027-03-01T00:00:23.000000+00:00',0,'2027-03-01T00:00:23.000000+00:00','accept','held','meets_threshold','bid_prices',91.9344619121909,'{"north":80.55512794841553,"sül":7.586222642516915}','[]',NULL,'400','2027-03-02T00:00:23.000000+00:00',0,'0');
INSERT INTO "queries" VALUES(4,3,'seat',1,0.01,NULL,'2027-03-01T00:00:24.000000+00:00',0,'2027-03-01T00:00:24.000000+00:00','reject','rejected','below_threshold','bid_prices',8.05551279484155315947e+01,'{"north":80.55512794841553}','[]',NULL,NULL,NULL,0,'0');
INSERT INTO "queries" VALUES(5,1,'seat',3,599.97,1,NULL,0,'2027-03-01T00:00:26.000000+00:00','accept','booked','meets_threshold','bid_prices',2.27083333333333371229e+02,'{"north":75.69444444444446}','[]',NULL,'599.97',NULL,1,'199.99');
INSERT INTO "queries" VALUES(5,2,'through',1,400.0,2,NULL,0,'2027-03-01T00:00:29.000000+00:00','accept','held','meets_threshold','bid_prices',8.96796244734972276563e+01,'{"north":76.54444444444445,"sül":8.75678668603519}','[]',NULL,'400','2027-03-02T00:00:29.000000+00:00',0,'0');
INSERT INTO "queries" VALUES(5,3,'seat',1,0.01,3,NULL,0,'2027-03-01T00:00:30.000000+00:00','reject','rejected','below_threshold','bid_prices',7.69052039381153349504e+01,'{"north":76.90520393811533}','[]',NULL,NULL,NULL,0,'0');
INSERT INTO "queries" VALUES(6,1,'seat',3,599.97,1,NULL,0,'2027-03-01T00:00:32.000000+00:00','accept','booked','meets_threshold','marginal_values',2.08897665542222028996e+02,'{"north":68.77126654840822}','[]',NULL,'599.97',NULL,1,'199.99');
INSERT INTO "queries" VALUES(6,2,'through',1,400.0,2,NULL,0,'2027-03-01T00:00:35.000000+00:00','accept','held','meets_threshold','marginal_values',7.31647537430332164367e+01,'{"north":70.46313219934554,"sül":1.801081029125122}','[]',NULL,'400','2027-03-02T00:00:35.000000+00:00',0,'0');
INSERT INTO "queries" VALUES(6,3,'seat',1,0.01,3,NULL,0,'2027-03-01T00:00:36.000000+00:00','reject','rejected','below_threshold','marginal_values',7.10995635663163909594e+01,'{"north":71.09956356631639}','[]',NULL,NULL,NULL,0,'0');
INSERT INTO "queries" VALUES(7,1,'seat',3,599.97,NULL,'2027-03-01T00:00:38.000000+00:00',0,'2027-03-01T00:00:38.000000+00:00','accept','booked','meets_threshold','first_come',0.0,'{"north":0.0}','[]',NULL,'599.97',NULL,1,'199.99');
INSERT INTO "queries" VALUES(7,2,'through',1,400.0,NULL,'2027-03-01T00:00:41.000000+00:00',0,'2027-03-01T00:00:41.000000+00:00','accept','expired','meets_threshold','first_come',0.0,'{"north":0.0,"sül":0.0}','[]',NULL,'400','2027-03-02T00:00:41.000000+00:00',0,'0');
INSERT INTO "queries" VALUES(7,3,'seat',1,0.01,NULL,'2027-03-01T00:00:42.000000+00:00',0,'2027-03-01T00:00:42.000000+00:00','accept','booked','meets_threshold','first_come',0.0,'{"north":0.0}','[]',NULL,'0.01',NULL,0,'0');
INSERT INTO "queries" VALUES(8,1,'seat',1,NULL,1,NULL,0,'2027-03-01T00:01:07.000000+00:00','offer','offered','priced','bid_prices',1.71011693872489942691e+01,'{"north":17.101169387248994}','[]','58.55','58.55','2027-03-02T00:01:07.000000+00:00',0,'0');
CREATE TABLE sessions (
	"key" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	id TEXT, 
	definition_digest TEXT NOT NULL, 
	created_at TEXT NOT NULL, 
	closed_at TEXT, 
	version BIGINT NOT NULL, 
	query_count BIGINT NOT NULL, 
	booked_quantity BIGINT NOT NULL, 
	revenue TEXT NOT NULL, 
	time DOUBLE NOT NULL, 
	next_expiry TEXT, 
	next_snapshot BIGINT NOT NULL, 
	policy_state JSON, 
	capacity JSON NOT NULL, 
	booked JSON NOT NULL, 
	held JSON NOT NULL, 
	CONSTRAINT sessions_id_uq UNIQUE (id)
);
INSERT INTO "sessions" VALUES(1,'boundary','33934d6593023e7b9dc127822e791745','2027-03-01T00:00:01.000000+00:00',NULL,14,7,2,'399.98',12.0,'2027-03-02T00:00:05.000000+00:00',7,NULL,'["26","18.5"]','["2","0"]','["1","1.5"]');
INSERT INTO "sessions" VALUES(2,'paper','2ddf5f8ac654fe4a7f574a2f16101e4e','2027-03-01T00:00:07.000000+00:00',NULL,11,5,3,'214.24',432000.0,'2027-03-02T00:00:11.000000+00:00',6,NULL,'["24","18.5"]','["3","0"]','["1","1.5"]');
INSERT INTO "sessions" VALUES(3,'dual','2dcaf194321fe977c85796accc45a5b9','2027-03-01T00:00:13.000000+00:00',NULL,6,3,2,'123.44',3.0,'2027-03-02T00:00:17.000000+00:00',4,NULL,'["24","18.5"]','["2","0"]','["1","1.5"]');
INSERT INTO "sessions" VALUES(4,'fixed','4ae3a50b4406646760af66511d47433c','2027-03-01T00:00:19.000000+00:00',NULL,5,3,2,'399.98',24.0,'2027-03-02T00:00:23.000000+00:00',4,'[80.55512794841553,7.586222642516915]','["24","18.5"]','["2","0"]','["1","1.5"]');
INSERT INTO "sessions" VALUES(5,'descent','98bad6e6a9106c062f063ae6982001d4','2027-03-01T00:00:25.000000+00:00',NULL,5,3,2,'399.98',3.0,'2027-03-02T00:00:29.000000+00:00',4,'[2.0,[76.90520393811533,9.389698078440253],[21.0,17.0]]','["24","18.5"]','["2","0"]','["1","1.5"]');
INSERT INTO "sessions" VALUES(6,'decomposition','af37dc4a38f2ec922c85487fd9076923','2027-03-01T00:00:31.000000+00:00',NULL,5,3,2,'399.98',3.0,'2027-03-02T00:00:35.000000+00:00',4,'[0.0,[24,12]]','["24","18.5"]','["2","0"]','["1","1.5"]');
INSERT INTO "sessions" VALUES(7,'first come','3bf047c793d6c8c50be629c8df42adf9','2027-03-01T00:00:37.000000+00:00','2027-03-01T00:01:05.000000+00:00',8,3,3,'399.99',42.0,NULL,4,NULL,'["1","18.5"]','["3","0"]','["0","0.0"]');
INSERT INTO "sessions" VALUES(8,NULL,'a342d135586ad406fdf8b01825e9d261','2027-03-01T00:01:06.000000+00:00','2027-03-01T00:01:08.000000+00:00',3,1,0,'0',1.0,NULL,2,NULL,'["24","18.5"]','["0","0"]','["0","0"]');
CREATE TABLE snapshots (
	session_key BIGINT NOT NULL, 
	"query" BIGINT NOT NULL, 
	time DOUBLE NOT NULL, 
	created_at TEXT NOT NULL, 
	revenue TEXT NOT NULL, 
	remaining JSON NOT NULL, 
	bid_prices JSON NOT NULL, 
	CONSTRAINT snapshots_pk PRIMARY KEY (session_key, "query"), 
	CONSTRAINT snapshots_session_key_fk FOREIGN KEY(session_key) REFERENCES sessions ("key")
);
INSERT INTO "snapshots" VALUES(1,1,0.0,'2027-03-01T00:00:02.000000+00:00','0','[24.0,18.5]','[61.919831223628684,0.0]');
INSERT INTO "snapshots" VALUES(1,2,1.0,'2027-03-01T00:00:05.000000+00:00','399.98','[22.0,18.5]','[66.13924050632932,0.0]');
INSERT INTO "snapshots" VALUES(1,3,2.0,'2027-03-01T00:00:06.000000+00:00','399.98','[21.0,17.0]','[67.73504273504255,0.0]');
INSERT INTO "snapshots" VALUES(2,1,8.0,'2027-03-01T00:00:08.000000+00:00','0','[24.0,18.5]','[61.11075102547246,2.589545808749743]');
INSERT INTO "snapshots" VALUES(2,2,11.0,'2027-03-01T00:00:11.000000+00:00','164.24','[22.0,18.5]','[64.99506973859732,0.0]');
INSERT INTO "snapshots" VALUES(2,3,12.0,'2027-03-01T00:00:12.000000+00:00','164.24','[21.0,17.0]','[64.99506973859731,0.0]');
INSERT INTO "snapshots" VALUES(3,1,0.0,'2027-03-01T00:00:14.000000+00:00','0','[24.0,18.5]','[17.101169387248994,0.0]');
INSERT INTO "snapshots" VALUES(3,2,1.0,'2027-03-01T00:00:17.000000+00:00','123.44','[22.0,18.5]','[24.34989815496656,0.0]');
INSERT INTO "snapshots" VALUES(3,3,2.0,'2027-03-01T00:00:18.000000+00:00','123.44','[21.0,17.0]','[27.45790126296881,0.0]');
INSERT INTO "snapshots" VALUES(4,1,20.0,'2027-03-01T00:00:20.000000+00:00','0','[24.0,18.5]','[80.55512794841553,7.586222642516915]');
INSERT INTO "snapshots" VALUES(4,2,23.0,'2027-03-01T00:00:23.000000+00:00','399.98','[22.0,18.5]','[80.55512794841553,7.586222642516915]');
INSERT INTO "snapshots" VALUES(4,3,24.0,'2027-03-01T00:00:24.000000+00:00','399.98','[21.0,17.0]','[80.55512794841553,7.586222642516915]');
INSERT INTO "snapshots" VALUES(5,1,0.0,'2027-03-01T00:00:26.000000+00:00','0','[24.0,18.5]','[75.69444444444446,8.872411686035191]');
INSERT INTO "snapshots" VALUES(5,2,1.0,'2027-03-01T00:00:29.000000+00:00','399.98','[22.0,18.5]','[76.54444444444445,8.75678668603519]');
INSERT INTO "snapshots" VALUES(5,3,2.0,'2027-03-01T00:00:30.000000+00:00','399.98','[21.0,17.0]','[76.90520393811533,9.389698078440253]');
INSERT INTO "snapshots" VALUES(6,1,0.0,'2027-03-01T00:00:32.000000+00:00','0','[24.0,18.5]','[68.77126654840822,2.2545186867635425]');
INSERT INTO "snapshots" VALUES(6,2,1.0,'2027-03-01T00:00:35.000000+00:00','399.98','[22.0,18.5]','[70.46313219934554,1.801081029125122]');
INSERT INTO "snapshots" VALUES(6,3,2.0,'2027-03-01T00:00:36.000000+00:00','399.98','[21.0,17.0]','[71.09956356631639,2.241826692678542]');
INSERT INTO "snapshots" VALUES(7,1,38.0,'2027-03-01T00:00:38.000000+00:00','0','[24.0,18.5]','[0.0,0.0]');
INSERT INTO "snapshots" VALUES(7,2,41.0,'2027-03-01T00:00:41.000000+00:00','399.98','[22.0,18.5]','[0.0,0.0]');
INSERT INTO "snapshots" VALUES(7,3,42.0,'2027-03-01T00:00:42.000000+00:00','399.98','[21.0,17.0]','[0.0,0.0]');
INSERT INTO "snapshots" VALUES(1,4,8.0,'2027-03-01T00:00:43.000000+00:00','399.98','[21.0,17.0]','[64.35185185185217,0.0]');
INSERT INTO "snapshots" VALUES(1,6,10.0,'2027-03-01T00:00:53.000000+00:00','399.98','[21.0,17.0]','[63.09523809523821,0.0]');
INSERT INTO "snapshots" VALUES(2,4,432000.0,'2027-03-01T00:00:59.000000+00:00','164.24','[21.0,17.0]','[35.55555555555844,19.62634278869258]');
INSERT INTO "snapshots" VALUES(2,5,432000.0,'2027-03-01T00:01:00.000000+00:00','164.24','[21.0,17.0]','[35.55555555555844,19.62634278869258]');
INSERT INTO "snapshots" VALUES(8,1,0.0,'2027-03-01T00:01:07.000000+00:00','0','[24.0,18.5]','[17.101169387248994,0.0]');
CREATE INDEX queries_holds_ix ON queries (session_key, expires_at) WHERE status = 'held';
CREATE INDEX idempotency_keys_age_ix ON idempotency_keys (created_at);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('sessions',8);
COMMIT;
