-- The dump of a state file of format 2, from an allocator that was killed during a delivery.
PRAGMA application_id = 1297241153;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "facts" VALUES('frame','hall');
INSERT INTO "facts" VALUES('slots ada','{"robot": "ada", "occupied": ["packing"]}');
INSERT INTO "facts" VALUES('pause bo','{"robot": "bo", "boot": "", "pause": {"reason": {"cause": "paused"}}}');
INSERT INTO "facts" VALUES('clock','{"now": 19.39617744700081, "wall": 1797724792.9132915}');
CREATE TABLE tasks (id TEXT PRIMARY KEY, record TEXT NOT NULL);
INSERT INTO "tasks" VALUES('patrol','{"task": {"id": "patrol", "x": 2.0, "y": 0.0, "yaw": 1.57, "stops": [{"x": 2.0, "y": 0.0, "yaw": 1.57, "place": "shelf"}, {"x": -1.0, "y": -1.0}], "not_before": 3600.0, "every": 600.0}, "serial": 2, "accepted_at": 4.446022967000317}');
INSERT INTO "tasks" VALUES('order17','{"task": {"id": "order17", "x": 2.0, "y": 0.0, "yaw": 1.57, "duration": 1.0, "stops": [{"x": 2.0, "y": 0.0, "yaw": 1.57, "duration": 1.0, "place": "shelf", "action": "pick"}, {"x": 4.0, "y": 0.0, "duration": 600.0, "place": "packing", "action": "drop"}, {"x": -2.0, "y": -1.0}], "robot": "ada", "deadline": "2099-03-01T14:00:00+01:00", "retries": 2}, "serial": 1, "robot": "ada", "accepted_at": 3.654776548999507, "carrier": "ada", "stop": 1}');
INSERT INTO "tasks" VALUES('then','{"task": {"id": "then", "x": -2.0, "y": -2.0, "robot": "ada"}, "serial": 4, "robot": "ada", "accepted_at": 7.9460642829999415}');
INSERT INTO "tasks" VALUES('look','{"task": {"id": "look", "x": 4.0, "y": 0.0, "stops": [{"x": 4.0, "y": 0.0, "place": "packing"}], "robot": "bo", "deadline": 2.0}, "serial": 3, "accepted_at": 7.896019875001002, "is_late": true}');
COMMIT;
