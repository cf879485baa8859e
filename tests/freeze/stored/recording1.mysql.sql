/*M!999999\- enable the sandbox mode */ 

/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!40101 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;
DROP TABLE IF EXISTS `event`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `event` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `tag` int(11) NOT NULL,
  `time` bigint(20) NOT NULL,
  `type` longtext DEFAULT NULL,
  `source_name` longtext DEFAULT NULL,
  `severity` int(11) DEFAULT NULL,
  `message` longtext DEFAULT NULL,
  `fields` longtext NOT NULL,
  PRIMARY KEY (`id`),
  KEY `event_by_tag` (`tag`,`time`)
) ENGINE=InnoDB AUTO_INCREMENT=7 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `event` WRITE;
/*!40000 ALTER TABLE `event` DISABLE KEYS */;
INSERT INTO `event` VALUES
(1,34,133801632134920000,'i=9482','Stand1.DriveBearing.Temperature',500,'Above the warning limit','{\"EventId\":\"czboiTr5mEH/BnHdKTw4SwAAAAE=\",\"EventType\":\"i=9482\",\"SourceNode\":\"ns=2;s=Mill.Stand1.DriveBearing.Temperature\",\"SourceName\":\"Stand1.DriveBearing.Temperature\",\"Severity\":500,\"Message\":{\"locale\":null,\"text\":\"Above the warning limit\"},\"ConditionId\":\"ns=2;s=Mill.Stand1.DriveBearing.Temperature.Alarm\",\"ConditionName\":\"Limit\",\"BranchId\":\"i=0\",\"Retain\":true,\"EnabledState/Id\":true,\"ActiveState/Id\":true,\"AckedState/Id\":false,\"ConfirmedState/Id\":true,\"ShelvingState/CurrentState\":{\"locale\":null,\"text\":\"Unshelved\"},\"LimitState/CurrentState\":{\"locale\":null,\"text\":\"High\"},\"Comment\":{\"locale\":null,\"text\":null},\"ClientUserId\":\"\"}'),
(2,34,133801632148370000,'i=9482','Stand2.DriveBearing.Vibration',500,'Above the warning limit','{\"EventId\":\"czboiTr5mEH/BnHdKTw4SwAAAAU=\",\"EventType\":\"i=9482\",\"SourceNode\":\"ns=2;s=Mill.Stand2.DriveBearing.Vibration\",\"SourceName\":\"Stand2.DriveBearing.Vibration\",\"Severity\":500,\"Message\":{\"locale\":null,\"text\":\"Above the warning limit\"},\"ConditionId\":\"ns=2;s=Mill.Stand2.DriveBearing.Vibration.Alarm\",\"ConditionName\":\"Limit\",\"BranchId\":\"i=0\",\"Retain\":true,\"EnabledState/Id\":true,\"ActiveState/Id\":true,\"AckedState/Id\":false,\"ConfirmedState/Id\":true,\"ShelvingState/CurrentState\":{\"locale\":null,\"text\":\"Unshelved\"},\"LimitState/CurrentState\":{\"locale\":null,\"text\":\"High\"},\"Comment\":{\"locale\":null,\"text\":null},\"ClientUserId\":\"\"}'),
(3,34,133801632135090000,'i=9482','Stand3.WorkBearing.Vibration',900,'Above the alarm limit','{\"EventId\":\"czboiTr5mEH/BnHdKTw4SwAAAAI=\",\"EventType\":\"i=9482\",\"SourceNode\":\"ns=2;s=Mill.Stand3.WorkBearing.Vibration\",\"SourceName\":\"Stand3.WorkBearing.Vibration\",\"Severity\":900,\"Message\":{\"locale\":null,\"text\":\"Above the alarm limit\"},\"ConditionId\":\"ns=2;s=Mill.Stand3.WorkBearing.Vibration.Alarm\",\"ConditionName\":\"Limit\",\"BranchId\":\"i=0\",\"Retain\":true,\"EnabledState/Id\":true,\"ActiveState/Id\":true,\"AckedState/Id\":false,\"ConfirmedState/Id\":true,\"ShelvingState/CurrentState\":{\"locale\":null,\"text\":\"Unshelved\"},\"LimitState/CurrentState\":{\"locale\":null,\"text\":\"HighHigh\"},\"Comment\":{\"locale\":null,\"text\":null},\"ClientUserId\":\"\"}'),
(4,34,133801632170170000,'i=9482','Stand2.DriveBearing.Vibration',900,'Above the alarm limit','{\"EventId\":\"czboiTr5mEH/BnHdKTw4SwAAAAs=\",\"EventType\":\"i=9482\",\"SourceNode\":\"ns=2;s=Mill.Stand2.DriveBearing.Vibration\",\"SourceName\":\"Stand2.DriveBearing.Vibration\",\"Severity\":900,\"Message\":{\"locale\":null,\"text\":\"Above the alarm limit\"},\"ConditionId\":\"ns=2;s=Mill.Stand2.DriveBearing.Vibration.Alarm\",\"ConditionName\":\"Limit\",\"BranchId\":\"i=0\",\"Retain\":true,\"EnabledState/Id\":true,\"ActiveState/Id\":true,\"AckedState/Id\":false,\"ConfirmedState/Id\":true,\"ShelvingState/CurrentState\":{\"locale\":null,\"text\":\"Unshelved\"},\"LimitState/CurrentState\":{\"locale\":null,\"text\":\"HighHigh\"},\"Comment\":{\"locale\":null,\"text\":null},\"ClientUserId\":\"\"}'),
(5,34,133801632188150000,'ns=2;i=1020','Mill',50,'Billet 6 is rolled','{\"EventId\":\"czboiTr5mEH/BnHdKTw4SwAAAA8=\",\"EventType\":\"ns=2;i=1020\",\"SourceNode\":\"ns=2;s=Mill\",\"SourceName\":\"Mill\",\"Severity\":50,\"Message\":{\"locale\":null,\"text\":\"Billet 6 is rolled\"},\"ConditionId\":null,\"ConditionName\":null,\"BranchId\":null,\"Retain\":null,\"EnabledState/Id\":null,\"ActiveState/Id\":null,\"AckedState/Id\":null,\"ConfirmedState/Id\":null,\"ShelvingState/CurrentState\":null,\"LimitState/CurrentState\":null,\"Comment\":null,\"ClientUserId\":null}'),
(6,34,133801632191530000,'i=9482','Stand2.DriveBearing.Vibration',100,'Back to normal','{\"EventId\":\"czboiTr5mEH/BnHdKTw4SwAAABA=\",\"EventType\":\"i=9482\",\"SourceNode\":\"ns=2;s=Mill.Stand2.DriveBearing.Vibration\",\"SourceName\":\"Stand2.DriveBearing.Vibration\",\"Severity\":100,\"Message\":{\"locale\":null,\"text\":\"Back to normal\"},\"ConditionId\":\"ns=2;s=Mill.Stand2.DriveBearing.Vibration.Alarm\",\"ConditionName\":\"Limit\",\"BranchId\":\"i=0\",\"Retain\":true,\"EnabledState/Id\":true,\"ActiveState/Id\":false,\"AckedState/Id\":false,\"ConfirmedState/Id\":true,\"ShelvingState/CurrentState\":{\"locale\":null,\"text\":\"Unshelved\"},\"LimitState/CurrentState\":null,\"Comment\":{\"locale\":null,\"text\":null},\"ClientUserId\":\"\"}');
/*!40000 ALTER TABLE `event` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `events`;
/*!50001 DROP VIEW IF EXISTS `events`*/;
SET @saved_cs_client     = @@character_set_client;
SET character_set_client = utf8mb4;
/*!50001 CREATE VIEW `events` AS SELECT
 NULL AS `source`,
 NULL AS `tag`,
 NULL AS `time`,
 NULL AS `type`,
 NULL AS `source_name`,
 NULL AS `severity`,
 NULL AS `message`,
 NULL AS `fields` */;
SET character_set_client = @saved_cs_client;
DROP TABLE IF EXISTS `gap`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `gap` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `tag` int(11) NOT NULL,
  `from_time` bigint(20) DEFAULT NULL,
  `to_time` bigint(20) DEFAULT NULL,
  `reason` text NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `gap` WRITE;
/*!40000 ALTER TABLE `gap` DISABLE KEYS */;
INSERT INTO `gap` VALUES
(1,34,133801632148370000,133801632194099793,'the recorder was not running'),
(2,32,133801632167510000,133801632190970000,'the recorder was not running'),
(3,33,133801632167290000,133801632190970000,'the recorder was not running');
/*!40000 ALTER TABLE `gap` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `gaps`;
/*!50001 DROP VIEW IF EXISTS `gaps`*/;
SET @saved_cs_client     = @@character_set_client;
SET character_set_client = utf8mb4;
/*!50001 CREATE VIEW `gaps` AS SELECT
 NULL AS `source`,
 NULL AS `tag`,
 NULL AS `from_time`,
 NULL AS `to_time`,
 NULL AS `reason` */;
SET character_set_client = @saved_cs_client;
DROP TABLE IF EXISTS `recorder`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `recorder` (
  `id` varchar(128) NOT NULL,
  `batch` bigint(20) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `recorder` WRITE;
/*!40000 ALTER TABLE `recorder` DISABLE KEYS */;
INSERT INTO `recorder` VALUES
('01db5be0224166660126fced',5),
('01db5be02451693225ad52a2',10);
/*!40000 ALTER TABLE `recorder` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `sample`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `sample` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `tag` int(11) NOT NULL,
  `time` bigint(20) NOT NULL,
  `server_time` bigint(20) DEFAULT NULL,
  `status` bigint(20) NOT NULL,
  `flags` int(11) NOT NULL,
  `type` text NOT NULL,
  `int_value` bigint(20) DEFAULT NULL,
  `real_value` double DEFAULT NULL,
  `text_value` longtext DEFAULT NULL,
  `blob_value` longblob DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `sample_by_tag` (`tag`,`time`)
) ENGINE=InnoDB AUTO_INCREMENT=38 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `sample` WRITE;
/*!40000 ALTER TABLE `sample` DISABLE KEYS */;
INSERT INTO `sample` VALUES
(1,1,133801632136332138,133801632136332138,0,0,'Boolean',1,NULL,NULL,NULL),
(2,2,133801632136445694,133801632136445694,0,0,'SByte',-8,NULL,NULL,NULL),
(3,3,133801632136451380,133801632136451380,0,0,'Byte',8,NULL,NULL,NULL),
(4,4,133801632136487906,133801632136487906,0,0,'Int16',-1600,NULL,NULL,NULL),
(5,5,133801632136493067,133801632136493067,0,0,'UInt16',1600,NULL,NULL,NULL),
(6,6,133801632136543612,133801632136543612,0,0,'Int32',-320000,NULL,NULL,NULL),
(7,7,133801632136548762,133801632136548762,0,0,'UInt32',320000,NULL,NULL,NULL),
(8,8,133801632136553363,133801632136553363,0,0,'Int64',-6400000000,NULL,NULL,NULL),
(9,9,133801632136558044,133801632136558044,0,0,'UInt64',6400000000,NULL,NULL,NULL),
(10,10,133801632136562280,133801632136562280,0,0,'Float',NULL,1.5,NULL,NULL),
(11,11,133801632136566946,133801632136566946,0,0,'Double',NULL,3.141592653589793,NULL,NULL),
(12,12,133801632136571085,133801632136571085,0,0,'String',NULL,NULL,'Hello, plant',NULL),
(13,13,133801632136631739,133801632136631739,0,0,'DateTime',NULL,NULL,'2024-02-29T12:34:56.789Z',NULL),
(14,14,133801632136788866,133801632136788866,0,0,'Guid',NULL,NULL,'01234567-89ab-cdef-0123-456789abcdef',NULL),
(15,15,133801632136796364,133801632136796364,0,0,'ByteString',NULL,NULL,NULL,0x0001FEFF),
(16,16,133801632136801529,133801632136801529,0,0,'XmlElement',NULL,NULL,'<level unit=\"%\">50</level>',NULL),
(17,17,133801632136805729,133801632136805729,0,0,'NodeId',NULL,NULL,'ns=2;s=Tank.Level',NULL),
(18,18,133801632136810133,133801632136810133,0,0,'ExpandedNodeId',NULL,NULL,'nsu=urn:uatap:plant;s=Tank.Level',NULL),
(19,19,133801632136868766,133801632136868766,0,0,'StatusCode',NULL,NULL,'BadOutOfRange',NULL),
(20,20,133801632136880162,133801632136880162,0,0,'QualifiedName',NULL,NULL,'2:Level',NULL),
(21,21,133801632136885122,133801632136885122,0,0,'LocalizedText',NULL,NULL,'{\"locale\":\"de\",\"text\":\"Füllstand\"}',NULL),
(22,22,133801632136890035,133801632136890035,0,0,'Range',NULL,NULL,'{\"Low\":0,\"High\":100}',NULL),
(23,23,133801632136894096,133801632136894096,0,0,'DataValue',NULL,NULL,'{\"value\":{\"type\":\"Double\",\"value\":2.5},\"status\":null,\"source_time\":\"2024-02-29T12:34:56.789Z\",\"source_picoseconds\":null,\"server_time\":null,\"server_picoseconds\":null}',NULL),
(24,24,133801632136958059,133801632136958059,0,0,'Int32',42,NULL,NULL,NULL),
(25,25,133801632136963028,133801632136963028,0,0,'DiagnosticInfo',NULL,NULL,'{\"symbolic_id\":null,\"namespace_uri\":null,\"locale\":null,\"localized_text\":null,\"additional_info\":\"outer\",\"inner_status\":\"BadTimeout\",\"inner\":{\"symbolic_id\":null,\"namespace_uri\":null,\"locale\":null,\"localized_text\":null,\"additional_info\":\"inner\",\"inner_status\":null,\"inner\":null}}',NULL),
(26,26,133801632136568982,133801632136568982,0,0,'Double[]',NULL,NULL,'[3.141592653589793,-0.25,1e+100]',NULL),
(27,27,133801632136972412,133801632136972412,0,0,'Int32[]',NULL,NULL,'[[[0,1,2,3],[4,5,6,7],[8,9,10,11]],[[12,13,14,15],[16,17,18,19],[20,21,22,23]]]',NULL),
(28,28,133801632137086658,133801632137086658,0,0,'Int64',-9223372036854775808,NULL,NULL,NULL),
(29,29,133801632137089071,133801632137089071,0,0,'Int64',9223372036854775807,NULL,NULL,NULL),
(30,30,133801632137091350,133801632137091350,0,0,'UInt64',NULL,NULL,'18446744073709551615',NULL),
(31,31,133801632135610000,133801632135610000,0,0,'ExtensionObject',NULL,NULL,'{\"type_id\":\"ns=2;i=1005\",\"body\":\"AAAAAAAAAAAAAAAAAA==\"}',NULL),
(32,32,133801632167510000,133801632167510000,0,0,'Double',NULL,49.77176620979369,NULL,NULL),
(33,33,133801632167290000,133801632167290000,0,0,'UInt32',29,NULL,NULL,NULL),
(34,32,133801632190970000,133801632190970000,0,0,'Double',NULL,49.58636938113832,NULL,NULL),
(35,32,133801632193560000,133801632193560000,0,0,'Double',NULL,49.56972624629616,NULL,NULL),
(36,33,133801632190970000,133801632190970000,0,0,'UInt32',47,NULL,NULL,NULL),
(37,33,133801632193570000,133801632193570000,0,0,'UInt32',50,NULL,NULL,NULL);
/*!40000 ALTER TABLE `sample` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `samples`;
/*!50001 DROP VIEW IF EXISTS `samples`*/;
SET @saved_cs_client     = @@character_set_client;
SET character_set_client = utf8mb4;
/*!50001 CREATE VIEW `samples` AS SELECT
 NULL AS `source`,
 NULL AS `tag`,
 NULL AS `time`,
 NULL AS `value`,
 NULL AS `status` */;
SET character_set_client = @saved_cs_client;
DROP TABLE IF EXISTS `status`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `status` (
  `code` bigint(20) NOT NULL,
  `name` text NOT NULL,
  PRIMARY KEY (`code`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `status` WRITE;
/*!40000 ALTER TABLE `status` DISABLE KEYS */;
INSERT INTO `status` VALUES
(0,'Good');
/*!40000 ALTER TABLE `status` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `tag`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `tag` (
  `id` int(11) NOT NULL AUTO_INCREMENT,
  `source` text NOT NULL,
  `name` mediumtext NOT NULL,
  `node` mediumtext NOT NULL,
  `data_type` mediumtext DEFAULT NULL,
  `unit` mediumtext DEFAULT NULL,
  `low` double DEFAULT NULL,
  `high` double DEFAULT NULL,
  `name_key` binary(32) GENERATED ALWAYS AS (unhex(sha2(concat(hex(`source`),'/',`name`),256))) STORED,
  `node_key` binary(32) GENERATED ALWAYS AS (unhex(sha2(`node`,256))) STORED,
  PRIMARY KEY (`id`),
  UNIQUE KEY `name_key` (`name_key`,`node_key`)
) ENGINE=InnoDB AUTO_INCREMENT=35 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `tag` WRITE;
/*!40000 ALTER TABLE `tag` DISABLE KEYS */;
INSERT INTO `tag` VALUES
(1,'plant','/Types/Boolean','nsu=urn:uatap:plant;s=Types.Boolean','Boolean',NULL,NULL,NULL,0x69DF38248AE97691E93F0641D3E5CB5D209F917468435CAFC520BC99FA104A63,0x0033EAB799A8901042772E12B9F445E9F02A25ABACC03F30A282F292D69C6C24),
(2,'plant','/Types/SByte','nsu=urn:uatap:plant;s=Types.SByte','SByte',NULL,NULL,NULL,0x0B9A91B0C3189ECD216C5DD8DF8E41E0547433670541A5413668FFD7DDDB3979,0xEC37954815B3B6BC6F9BAA500EAAF2D8DECFA7AA21937CE9633705988F2FA850),
(3,'plant','/Types/Byte','nsu=urn:uatap:plant;s=Types.Byte','Byte',NULL,NULL,NULL,0xE4F79B9D5A64C04BC4F291435C49FF33C50FF598DC8B82DC1DC4FC370C2ACF3C,0xF96E036EA2960C0140C121C4A3DC0BCC06A9B9BE4B7F5129BD5E88D7FC1BD5DE),
(4,'plant','/Types/Int16','nsu=urn:uatap:plant;s=Types.Int16','Int16',NULL,NULL,NULL,0xD10DB523F3794DE510EA7DD813A510E1CD957BC1D7125C80A930B93C1CD3C667,0x7EC10EF53A4E8AD34797DC47BC5CB3B64A1DB2CDC004FFB3E0AF605C8A9EEA66),
(5,'plant','/Types/UInt16','nsu=urn:uatap:plant;s=Types.UInt16','UInt16',NULL,NULL,NULL,0x2E2628F49403667BFE26C49740E278F6F31C7B6BC16CD221F7CA277F8520E267,0x9B07A397767D2ED4AE2443C855D10A0E79FD53F35D0DC9EE3016B557256ABFF8),
(6,'plant','/Types/Int32','nsu=urn:uatap:plant;s=Types.Int32','Int32',NULL,NULL,NULL,0x7D7ED3C6D51296551ED5ED162D6BABBF08542768C4354734ED668E1A204DFDC1,0x313ED214BA9DDD16041C1D7619C877A3497B40B5CD42B498B86F3725841120CE),
(7,'plant','/Types/UInt32','nsu=urn:uatap:plant;s=Types.UInt32','UInt32',NULL,NULL,NULL,0x49D8E6BB74AD3B52458CAE3C2DF98856EFB9EB5E74B20FA6779D786D0C624BC9,0xB4C11C425C921277B6F11A494AA5F94384A38F86A99DAB2FDFFDEB01DE7CB0CA),
(8,'plant','/Types/Int64','nsu=urn:uatap:plant;s=Types.Int64','Int64',NULL,NULL,NULL,0x37E3E6712EBB468716A25BBA1E9E7E23D0212C74C77557FB6754908FD5C6DD93,0x5CDE9A4EA84BB17E8F7518A3BC5B904F3D343BF8F857E2DC9518974BB49DD9A5),
(9,'plant','/Types/UInt64','nsu=urn:uatap:plant;s=Types.UInt64','UInt64',NULL,NULL,NULL,0x49C146BE639535CF343B4F10A484F899C9553BCB5404B9D78D4C59796451DC60,0xD3705E63637CA1C6CB12CAA204CD780B2A5C94B2FB20DD4682DB9339DA830415),
(10,'plant','/Types/Float','nsu=urn:uatap:plant;s=Types.Float','Float',NULL,NULL,NULL,0x07B4ED64540F228B37D32267BDC7A5D1B1D9585A47FD8BE97872A1EAFC9C1032,0x6128A5DC78614BECF8BE49E6B90777450408D985659B322983F08ECDC0276A85),
(11,'plant','/Types/Double','nsu=urn:uatap:plant;s=Types.Double','Double',NULL,NULL,NULL,0xD1F36749EB0DBF897C4BD2EF2FFFCC3E72C90C0610BB649E1123EEF363C0DBC7,0x298904B740F1385F3F64F89344A64EDBA45801D8B7499D9578C068D39113B0D4),
(12,'plant','/Types/String','nsu=urn:uatap:plant;s=Types.String','String',NULL,NULL,NULL,0xFBFD1D37E7B2393D52D3AB90A602588013559A3E050B63CBAD7D7D44ED5D5534,0x1F06837ECA16D7FD97E046DAEFEE836CAAE96CE19B9A222359741FB6D1FD220C),
(13,'plant','/Types/DateTime','nsu=urn:uatap:plant;s=Types.DateTime','DateTime',NULL,NULL,NULL,0xE3BAB4615C17887050BAA8A077CC6C7D44FCEC1A53F7C561D65404F23E84DA45,0xF964FE0494C80748DBED5C9CD92DB43F0C413741154623E288A58EA693F9019F),
(14,'plant','/Types/Guid','nsu=urn:uatap:plant;s=Types.Guid','Guid',NULL,NULL,NULL,0x10FF62DE163A64300019FB93A0306A3D7D029A83BB83FFD4E08832BA0112D6DF,0x67DC7CC56C14C6D2BECA97C1EE1AA7D5A62C546EDFD38B09798E34D206E82C14),
(15,'plant','/Types/ByteString','nsu=urn:uatap:plant;s=Types.ByteString','ByteString',NULL,NULL,NULL,0x5F4C200A8365EF8C6D8EA7BEA4BC26C7C0A37A6D73830667A62F3CF400BEE546,0x9AD4DEA80C9DD03E5F31A8AE01D8D9B34ACCABF5BCF06F3F1F39AC4AB4E3A69F),
(16,'plant','/Types/XmlElement','nsu=urn:uatap:plant;s=Types.XmlElement','XmlElement',NULL,NULL,NULL,0x80C346C5170A405584B2646EC39AE0B12E35484CFCF4A8F928C716CF51B236A1,0x4037F1E883CEC2D68E26049B23FE7C1E656C282DD8A0457852623F955C0DB6A4),
(17,'plant','/Types/NodeId','nsu=urn:uatap:plant;s=Types.NodeId','NodeId',NULL,NULL,NULL,0x4CD24C102CB38EB886C15BCC2BEE8B95F3083E54905D52E441F3616344402428,0xFF3E54C59CF95AA42B3B37935A552F0A3CC77E006F8A565899030505D1CC0D47),
(18,'plant','/Types/ExpandedNodeId','nsu=urn:uatap:plant;s=Types.ExpandedNodeId','ExpandedNodeId',NULL,NULL,NULL,0x8A0581D6D045E202664925ED39A650C3F6D0CE68E6D163751F34AB594803BB12,0x54586AA9BDE3F06B0C65CE37E044ED83CA7898A0C84B6301EC8F271463E63CAF),
(19,'plant','/Types/StatusCode','nsu=urn:uatap:plant;s=Types.StatusCode','StatusCode',NULL,NULL,NULL,0xF393203C2E397DE2809D902629A91EA627E4DD2EE225F03CD8E3A0BB4C91979C,0x3AD2D3FDB33F5AC5E3008902BBAA750A5A3F9D8FC680C6346DE69DB4EB9FE74A),
(20,'plant','/Types/QualifiedName','nsu=urn:uatap:plant;s=Types.QualifiedName','QualifiedName',NULL,NULL,NULL,0x7F1A779CFAF8F373D24B279D87C23F4A8C9D3A5973444E3E71B8D726F7441CE1,0x56546172A8E9E6EB8A9881AAD8330BF64CE2B69A3D093D89B1D66637BBCE0379),
(21,'plant','/Types/LocalizedText','nsu=urn:uatap:plant;s=Types.LocalizedText','LocalizedText',NULL,NULL,NULL,0x616151A8C4F564AC00DA81F0392155886D5B8EA3E6FF3F6C5B5A38AD401335E6,0x801B1849D8A7AC08E8B0A80029B149AEEC349F56A1C4569278988539BB97F0B0),
(22,'plant','/Types/ExtensionObject','nsu=urn:uatap:plant;s=Types.ExtensionObject','Structure',NULL,NULL,NULL,0x1559D99327B9A47A7B8D56C81888881F60A2CC2323F4C9A1C97490153747DA0B,0x33E44EB5A0B846220BA29E4CE90B4B1025E31BA617F13DB0C81330A2A891DED6),
(23,'plant','/Types/DataValue','nsu=urn:uatap:plant;s=Types.DataValue','DataValue',NULL,NULL,NULL,0x4DD138617BB9C8D34E113DEB90688D3954AD4C4B5CDBAD3F5FBD76BF8B9FFAC3,0x0ED32E4DABB42C79262A28B2251C9885B064744A085EAB27B0EBA717C73455E4),
(24,'plant','/Types/Variant','nsu=urn:uatap:plant;s=Types.Variant','BaseDataType',NULL,NULL,NULL,0x1B77982E6AA9AD908503A4613D5400CE97B840EBA86F2F8E05D83E6FAAD40619,0x4A424BF863BE10533CEA1B035DC682CEDC6F8AD3C639EC3EA6715AA7C64823A7),
(25,'plant','/Types/DiagnosticInfo','nsu=urn:uatap:plant;s=Types.DiagnosticInfo','DiagnosticInfo',NULL,NULL,NULL,0x0ECE99A87F3AFFB63203CBC1C04A91E49973132B14C4CB5BB5FBC122CE5D7B72,0xC74EDD98DCCB496813DF7C66C936E99BDBCF07237FAC4D009953DA06D65EE7AC),
(26,'plant','/Types/Arrays/Double','nsu=urn:uatap:plant;s=Types.Arrays.Double','Double',NULL,NULL,NULL,0x4A7B2271C382F264DFA8107BDE7D7DEE0C84D97FA73ECC34F50C127D7C741F97,0xB225937EF651683E68E02FF541EAD1FB099EADDAB3068E78ACA612F055C52AA7),
(27,'plant','/Types/Matrices/Int32','nsu=urn:uatap:plant;s=Types.Matrices.Int32','Int32',NULL,NULL,NULL,0x6A1F65F2BF81A38170CE333B853EF9BD1478D9D50C13BCD39FFC48DBAF6A8E7F,0xA08B57FE38791A1DE9483D12C7108747919B8C48DE5EB0CB561790A1F18883A6),
(28,'plant','/Types/Extremes/Int64Min','nsu=urn:uatap:plant;s=Types.Extremes.Int64Min','Int64',NULL,NULL,NULL,0xEF612A5CAE0395BA72351C558DF56B1A809762EDEB6DE4522154A362E79B198E,0xBB65007A07D7FAA2D0B55080F7DD3EE6B4604A78BA1400F890B516476917E4AF),
(29,'plant','/Types/Extremes/Int64Max','nsu=urn:uatap:plant;s=Types.Extremes.Int64Max','Int64',NULL,NULL,NULL,0x381980D6C180FC714EB42CE1F82B481B2B1A8CE5B1A547E7E241AD150C8991AD,0xD09C274D8C42B49203E0C4B8FE4BACE27044E9982B3DEA2C91DF6FB67483749C),
(30,'plant','/Types/Extremes/UInt64Max','nsu=urn:uatap:plant;s=Types.Extremes.UInt64Max','UInt64',NULL,NULL,NULL,0xD19CA2F215655033977F91C43A5BCC778272E894D8576E5736ABB53B636539C7,0x265FCE9B99F63C2F89B9990C796BECB366E258A7DB49D7BC950C2433C11BEEF3),
(31,'plant','/BoilerHouse/Boiler1/Burner','nsu=urn:uatap:plant;s=BoilerHouse.Boiler1.Burner','BurnerStatus',NULL,NULL,NULL,0x07CCEE987E784DE54CC476BFF72A36AFB0680093AA09C65793D907E6311F4CAF,0x3C61A3BCC8B555421DC6C345FDDEB85B87D31458A503719301FFB23BB517A381),
(32,'plant','/Tank/Level','nsu=urn:uatap:plant;s=Tank.Level','Double','%',0,100,0x743659241F6404783B1D87153727406ED571EBA1BF542DDD64003AFDD7D7AF0E,0x8AE2A3465521DAFFE4EEA4499513379791BAD7F0E03119FC264E983C352A9C54),
(33,'plant','/Counters/C00','nsu=urn:uatap:plant;s=Counters.C00','UInt32',NULL,NULL,NULL,0x01C6C2D01716126678BD0CC6B67B0EA06254B3D815244985A2DAE5B4A8A55698,0x9AF0A79879BDEA49FE41E94252D073598A31D661C4854958533E9D86AE3C458F),
(34,'plant','Server','i=2253',NULL,NULL,NULL,NULL,0x820B52ACDDA0E4A3FD6CBD1C71BE69214F9BB38D9FE78599B69781E81D2968A5,0x766A4D308A037F37772D2E5F5B07D16099C3B79CF388CE7088F21D81A0E555BE);
/*!40000 ALTER TABLE `tag` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `uatap_schema`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `uatap_schema` (
  `version` int(11) NOT NULL
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `uatap_schema` WRITE;
/*!40000 ALTER TABLE `uatap_schema` DISABLE KEYS */;
INSERT INTO `uatap_schema` VALUES
(1);
/*!40000 ALTER TABLE `uatap_schema` ENABLE KEYS */;
UNLOCK TABLES;
/*!50001 DROP VIEW IF EXISTS `events`*/;
/*!50001 SET @saved_cs_client          = @@character_set_client */;
/*!50001 SET @saved_cs_results         = @@character_set_results */;
/*!50001 SET @saved_col_connection     = @@collation_connection */;
/*!50001 SET character_set_client      = utf8mb4 */;
/*!50001 SET character_set_results     = utf8mb4 */;
/*!50001 SET collation_connection      = utf8mb4_general_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=`tap`@`127.0.0.1` SQL SECURITY INVOKER */
/*!50001 VIEW `events` AS select `tag`.`source` AS `source`,`tag`.`name` AS `tag`,TIMESTAMP'1601-01-01 00:00:00' + interval `event`.`time` DIV 10 microsecond AS `time`,`event`.`type` AS `type`,`event`.`source_name` AS `source_name`,`event`.`severity` AS `severity`,`event`.`message` AS `message`,`event`.`fields` AS `fields` from (`event` join `tag` on(`tag`.`id` = `event`.`tag`)) */;
/*!50001 SET character_set_client      = @saved_cs_client */;
/*!50001 SET character_set_results     = @saved_cs_results */;
/*!50001 SET collation_connection      = @saved_col_connection */;
/*!50001 DROP VIEW IF EXISTS `gaps`*/;
/*!50001 SET @saved_cs_client          = @@character_set_client */;
/*!50001 SET @saved_cs_results         = @@character_set_results */;
/*!50001 SET @saved_col_connection     = @@collation_connection */;
/*!50001 SET character_set_client      = utf8mb4 */;
/*!50001 SET character_set_results     = utf8mb4 */;
/*!50001 SET collation_connection      = utf8mb4_general_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=`tap`@`127.0.0.1` SQL SECURITY INVOKER */
/*!50001 VIEW `gaps` AS select `tag`.`source` AS `source`,`tag`.`name` AS `tag`,TIMESTAMP'1601-01-01 00:00:00' + interval `gap`.`from_time` DIV 10 microsecond AS `from_time`,TIMESTAMP'1601-01-01 00:00:00' + interval `gap`.`to_time` DIV 10 microsecond AS `to_time`,`gap`.`reason` AS `reason` from (`gap` join `tag` on(`tag`.`id` = `gap`.`tag`)) */;
/*!50001 SET character_set_client      = @saved_cs_client */;
/*!50001 SET character_set_results     = @saved_cs_results */;
/*!50001 SET collation_connection      = @saved_col_connection */;
/*!50001 DROP VIEW IF EXISTS `samples`*/;
/*!50001 SET @saved_cs_client          = @@character_set_client */;
/*!50001 SET @saved_cs_results         = @@character_set_results */;
/*!50001 SET @saved_col_connection     = @@collation_connection */;
/*!50001 SET character_set_client      = utf8mb4 */;
/*!50001 SET character_set_results     = utf8mb4 */;
/*!50001 SET collation_connection      = utf8mb4_general_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=`tap`@`127.0.0.1` SQL SECURITY INVOKER */
/*!50001 VIEW `samples` AS select `tag`.`source` AS `source`,`tag`.`name` AS `tag`,TIMESTAMP'1601-01-01 00:00:00' + interval `sample`.`time` DIV 10 microsecond AS `time`,coalesce(`sample`.`text_value`,concat(`sample`.`int_value`),concat(`sample`.`real_value`),concat('0x',hex(`sample`.`blob_value`))) AS `value`,(select `status`.`name` from `status` where `status`.`code` = `sample`.`status`) AS `status` from (`sample` join `tag` on(`tag`.`id` = `sample`.`tag`)) */;
/*!50001 SET character_set_client      = @saved_cs_client */;
/*!50001 SET character_set_results     = @saved_cs_results */;
/*!50001 SET collation_connection      = @saved_col_connection */;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

