import pytest

from humanoid_motion_opt.capture.names import roles_from_names

PARTS = ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")


@pytest.mark.parametrize(
    ("pattern", "words", "others"),
    [
        ("mixamorig7:Left{}", "Arm ForeArm Hand UpLeg Leg Foot", "Shoulder ToeBase HandIndex1"),
        ("Left{} #0", "Shoulder Elbow Wrist Hip Knee Ankle", "Collar HipJoint"),
        ("Bip01 L {}", "UpperArm Forearm Hand Thigh Calf Foot", "Clavicle Toe0 ForeTwist"),
        ("{}_l", "upperarm lowerarm hand thigh calf foot", "upperarm_twist_01 ik_foot ik_hand"),
        ("{}.L", "upper_arm forearm hand thigh shin foot", "shoulder toe heel.02"),
        ("l{}", "Shldr ForeArm Hand Thigh Shin Foot", "Collar Buttock"),
        ("l{}", "humerus radius wrist femur tibia foot", "hand clavicle hipjoint"),
        ("left_{}", "shoulder elbow wrist hip knee ankle", "foot hand collar"),
        ("{}_LEFT", "SHOULDER ELBOW WRIST HIP KNEE ANKLE", "FOOT CLAVICLE HANDTIP"),
        ("J_Bip_L_{}", "UpperArm LowerArm Hand UpperLeg LowerLeg Foot", "Shoulder"),
        ("Ann_L{}", "UArm FArm Hand Thigh Shin Foot", "Shoulder Toe Index1"),
        ("l_{}_a3f9c", "shoulder elbow wrist hip knee ankle", "y_shoulder p_shoulder y_hip p_hip"),
    ],
)
def test_common_schemes(pattern, words, others):
    names = [pattern.format(word) for word in (others + " " + words).split()]
    roles = roles_from_names(["Hips", "lowerback", *names])
    assert [roles[f"left_{part}"] - 2 for part in PARTS] == list(range(len(names)))[-6:]
    assert not any(role.startswith("right") for role in roles)
